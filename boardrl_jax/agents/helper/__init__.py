"""The compiled search in a process of its own, for commands that must answer on time.

Loading JAX and tracing hold Python's lock for seconds, and take memory that is never given back.
So a helper does both, NumPy answers until it is ready, and NumPy goes on if it fails.
"""
