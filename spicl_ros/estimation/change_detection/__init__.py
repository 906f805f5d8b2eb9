"""Multiple-model change detection, which tells a changed plant from a passing disturbance."""
