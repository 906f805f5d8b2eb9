"""Reasons not to trust a model that was identified from logs."""
