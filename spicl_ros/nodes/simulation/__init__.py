"""What surrounds a simulation over DDS: child processes, a node that records them, and RViz."""
