"""Which states are believed, and what their stamps mean."""
