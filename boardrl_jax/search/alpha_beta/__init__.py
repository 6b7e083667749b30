"""Alpha-beta on a game's heuristic, compiled and in NumPy."""
