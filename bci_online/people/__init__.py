"""Who is here, and their profiles, checks and history."""
