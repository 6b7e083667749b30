"""The architectures of the classic Gomoku, Hive and Halma programs."""
