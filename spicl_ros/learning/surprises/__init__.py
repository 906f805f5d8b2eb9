"""Decide whose a window is: the model's, a rival's, or nobody's."""
