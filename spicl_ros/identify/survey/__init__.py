"""What must be settled before the terms are chosen: loads, shared motors, the effort's unit."""
