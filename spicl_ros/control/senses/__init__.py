"""What an arm can tell without a force sensor: what touches it, and what it holds."""
