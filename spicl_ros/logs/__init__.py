"""A file in, a `Log` out. Nothing here knows of equations."""
