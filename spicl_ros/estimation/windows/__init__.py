"""Form a window: the integral pairs, and the noise in them."""
