"""Freestyle Gomoku with onnxruntime and NumPy alone: an exported model against random play.

boardrl export reference gomoku.onnx --game gomoku:size=15
python examples/gomoku_with_onnx.py gomoku.onnx
"""

import sys

import numpy as np
import onnxruntime


def best_move(session: onnxruntime.InferenceSession, board: np.ndarray) -> tuple[int, float]:
    """`board` has 1 for the mover's stones and -1 for the opponent's. Gives a cell and a value."""
    (logits,), (value,) = session.run(["logits", "value"], {"board": board[None]})
    return int(np.where(board.ravel() == 0, logits, -np.inf).argmax()), float(value)


def has_line(stones: np.ndarray, k: int) -> bool:
    padded = np.pad(stones, k)
    return any(
        np.all([np.roll(padded, (i * down, i * right), (0, 1)) for i in range(k)], axis=0).any()
        for down, right in ((0, 1), (1, 0), (1, 1), (1, -1))
    )


def main(path: str, k: int = 5, seed: int = 0) -> str:
    """Plays one game, in which the model is X and moves first, and gives the result."""
    session, rng = onnxruntime.InferenceSession(path), np.random.default_rng(seed)
    _, rows, cols = session.get_inputs()[0].shape
    board, result = np.zeros((rows, cols), np.float32), "Draw"  # X's stones are 1, and O's -1.
    for ply in range(board.size):
        side = -1 if ply % 2 else 1
        if side == 1:
            cell, value = best_move(session, board * side)
            print(f"X plays row {cell // cols}, column {cell % cols}, and expects {value:+.2f}.")
        else:
            cell = rng.choice(np.flatnonzero(board == 0))
        board.flat[cell] = side
        if has_line(board == side, k):
            result = "X wins" if side == 1 else "O wins"
            break
    print(*(" ".join(".XO"[int(stone)] for stone in row) for row in board), result, sep="\n")
    return result


if __name__ == "__main__":
    main(sys.argv[1])
