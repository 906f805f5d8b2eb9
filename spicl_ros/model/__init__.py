"""Expressions, the library of candidate terms, and the identified model."""
