"""The config file, and each of its tables."""
