"""Each input's gain and delay: when the data tell them from the terms, and when they change."""
