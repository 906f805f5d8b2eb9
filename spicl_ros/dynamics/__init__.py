"""A machine's equations as a regressor: their terms, their integrals, and what is possible."""
