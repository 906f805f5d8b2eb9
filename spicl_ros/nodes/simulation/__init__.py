"""`spicl sim` over DDS: the nodes as child processes, and a node that records them."""
