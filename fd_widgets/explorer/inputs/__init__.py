"""What the user gave, and the ways to read it. Nothing here is a widget."""
