"""Judge: how uncertain a fit is, and which terms the motion cannot tell apart."""
