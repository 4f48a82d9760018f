"""Tasks to train on before anything real moves, and the simulated devices that they use."""
