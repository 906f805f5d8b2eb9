"""What every node stands on: its parameters, its process, its priority and its transport."""
