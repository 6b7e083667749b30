"""Our forbidden points against Rapfi's, in crowded positions. $BOARDRL_RAPFI names the program."""

import os
import shutil
import sys
import time

import jax
import numpy as np
import tyro

from boardrl_jax.agents.outside.process import Process
from games.k_in_a_row import bitboards, renju

SIZE = 15


def main(positions: int = 10_000, seed: int = 2026) -> None:
    """It fails if the two differ anywhere."""
    if not (program := shutil.which(os.environ.get("BOARDRL_RAPFI", ""))):
        print("Skipping: set BOARDRL_RAPFI to the path of Rapfi's program.")
        return
    rng = np.random.default_rng(seed)
    boards = np.stack([_crowded(rng) for _ in range(positions)])
    find = jax.jit(jax.vmap(lambda black, white: renju.forbidden(black, white, SIZE)))
    parts = (
        find(bitboards.pack(x == 0), bitboards.pack(x == 1)) for x in np.array_split(boards, 100)
    )
    ours = bitboards.unpack(np.concatenate(list(parts)), SIZE)
    rapfi = Process([program])
    rapfi.send(f"INFO rule 4\nSTART {SIZE}\n")
    different = sum(
        not np.array_equal(x, _asked(rapfi, board)) for board, x in zip(boards, ours, strict=True)
    )
    rapfi.close("END\n", patience=1)
    print(f"{positions:,} positions with {ours.sum():,} forbidden points: {different} differ.")
    sys.exit(different > 0)


def _crowded(rng: np.random.Generator) -> np.ndarray:
    """Black's stones lie close together, and White has as many, mostly elsewhere. No five."""
    while True:
        board, count = np.full(SIZE**2, -1), rng.integers(12, 50)
        distance = abs(np.indices((SIZE, SIZE)) - rng.integers(SIZE, size=(2, 1, 1))).max(axis=0)
        is_near = distance.ravel() <= distance.ravel()[np.argsort(distance.ravel())[3 * count]]
        for player, weights in enumerate((is_near + 0.01, ~is_near + rng.uniform(0.05, 0.6))):
            odds = weights * (board < 0)
            board[rng.choice(SIZE**2, count, replace=False, p=odds / odds.sum())] = player
        square = board.reshape(SIZE, SIZE)
        if not any(bitboards.has_line(bitboards.pack(square == x), renju.K, False) for x in (0, 1)):
            return square


def _asked(rapfi: Process, board: np.ndarray) -> np.ndarray:
    turns = zip(np.argwhere(board == 0), np.argwhere(board == 1), strict=True)
    stones = (f"{x},{y},{owner}\n" for turn in turns for owner, (y, x) in enumerate(turn, start=1))
    rapfi.send(f"YXBOARD\n{''.join(stones)}DONE\nYXSHOWFORBID\n")
    while not (line := rapfi.line(time.monotonic() + 60)).startswith("FORBID"):
        pass
    digits, found = line.removeprefix("FORBID").strip(" ."), np.zeros(board.shape, bool)
    for i in range(0, len(digits), 4):
        found[int(digits[i + 2 : i + 4]), int(digits[i : i + 2])] = True
    return found


if __name__ == "__main__":
    tyro.cli(main)
