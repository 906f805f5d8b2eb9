"""The law of a mechanical system, and its observer."""
