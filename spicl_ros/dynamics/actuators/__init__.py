"""A first-order plant's actuators: their columns in the regression, and what to say of them."""
