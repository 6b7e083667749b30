"""Gomoku and tic-tac-toe: one game with two sets of options."""

from games.k_in_a_row.variants import Gomoku, TicTacToe

__all__ = ["Gomoku", "TicTacToe"]
