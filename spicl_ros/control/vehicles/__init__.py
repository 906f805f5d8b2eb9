"""What the first-order law needs besides, to be the velocity loop of a vehicle."""
