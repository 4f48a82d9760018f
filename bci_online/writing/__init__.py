"""From chosen keys to text: the keyboard, what was delivered, and the person's own sentences."""
