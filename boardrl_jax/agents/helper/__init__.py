"""The compiled search in a process of its own, for commands that must answer on time.

Loading JAX and tracing hold Python's lock for seconds, and take memory that is never given back.
So a helper does both, and NumPy answers whenever it is not ready. One helper serves all of a
command's weights, since a TPU admits only one process.
"""
