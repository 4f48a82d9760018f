"""A package for each paradigm, over what they share."""
