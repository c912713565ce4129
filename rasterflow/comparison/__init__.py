"""`rasterflow compare`: one crop through every method, with its scores and pictures."""
