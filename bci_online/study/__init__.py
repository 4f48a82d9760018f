"""Compares methods over many people: who is in a data set, how each is validated, and what that comes to."""
