"""Step: the update law that moves θ̂, and its solvers."""
