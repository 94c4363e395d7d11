"""List the arrays in each file format, reading as little as it allows. Nothing is unpickled."""
