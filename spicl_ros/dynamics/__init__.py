"""What physics says of a machine's equations."""
