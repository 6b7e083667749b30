"""How pgx numbers the moves of chess and shogi, which it sees from the mover's side."""

from games.turns import Step

# A chess action is `square * kinds + kind`, and a square is `file * size + rank`. The first kinds
# are promotions to each of these pieces by each of these steps, in files and ranks.
UNDERPROMOTIONS = "rbn"
PAWN_STEPS: list[Step] = [(0, 1), (1, 1), (-1, 1)]


def chess_steps(size: int) -> list[Step]:
    """The other kinds of chess move, in files and ranks: a queen's, and then a knight's."""
    lengths = [length for length in range(1 - size, size) if length]
    lines = (0, 1), (1, 0), (1, 1), (1, -1)
    jumps = [(-2, -1), (-2, 1), (-1, -2), (-1, 2), (2, -1), (2, 1), (1, -2), (1, 2)]
    return [(files * n, ranks * n) for files, ranks in lines for n in lengths] + jumps


# A shogi action is `kind * 81 + target`, and a square is `file * 9 + rank`. The kinds are these
# steps from the target back to the piece, the same with a promotion, and then the drops.
SHOGI_STEPS_BACK: list[Step] = [
    *[(0, 1), (-1, 1), (1, 1), (-1, 0), (1, 0), (0, -1), (-1, -1), (1, -1)],
    *[(-1, 2), (1, 2)],
]
SHOGI_DROPS = "PLNSBRG"

# An animal shogi action is `kind * 12 + square`, and a square is `file * 4 + rank`. The kinds are
# these steps from the square, and then the drops on it.
ANIMAL_STEPS: list[Step] = [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)]
