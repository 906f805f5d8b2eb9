"""What keeps a machine safe whatever was learned: limits, and the checks that raise a fault."""
