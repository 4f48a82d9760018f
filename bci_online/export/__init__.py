"""A person's recordings in the formats that other programs read."""
