"""Live views, each of one Dataset."""
