"""The state filter, which checks each state and its stamp before anything uses them."""
