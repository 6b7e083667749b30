"""Our own architectures. Each has one forward pass, for NumPy and JAX alike."""
