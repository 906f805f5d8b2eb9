"""A slow machine and a fast load: episodes, their weighing, and the level of them all."""
