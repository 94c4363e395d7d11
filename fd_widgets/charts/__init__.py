"""What to draw, with no front end. `live` has the parts that draw it in a browser."""
