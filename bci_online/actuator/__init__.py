"""The device's side: the guard that enforces the lease, and the client around it. It needs no NumPy."""
