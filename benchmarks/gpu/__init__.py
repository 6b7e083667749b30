"""Proof by compilation: our programs under XLA's CUDA compiler, with no GPU."""
