"""The search with which weights play: a graph for each position, and many leaves at a time.

A round (`rounds`) is a `descent`, the network, and a `backup`, and the last one is followed by the
`choice` of a move. All of that runs under NumPy and JAX alike. `searcher` drives it on the host,
`compiled` on devices, and `many` for a batch of positions.
"""
