"""Export of an identified model as a copy of its URDF, with physically possible inertials."""
