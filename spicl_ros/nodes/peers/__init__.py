"""The other nodes that command the same machine, and what is asked of them."""
