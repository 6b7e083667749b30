"""PUCT and alpha-beta for one position in NumPy, for play that cannot have JAX or wait for it."""
