"""Where a holding arm should be: yielding to a force, or braking with no states."""
