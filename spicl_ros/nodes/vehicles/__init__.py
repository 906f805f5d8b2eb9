"""A vehicle's topics: odometry and cmd_vel in, and twists or wrenches out."""
