"""What paradigms are built from."""
