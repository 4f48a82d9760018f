"""Where a permitted intent goes: an actuator, a line of text, or speech."""
