"""The strength of the shipped weights that no outside engine plays. See `field` for the others."""

import tyro

from benchmarks.matches import MATCH_SEED, classic_agent, lost_lines, play
from boardrl_jax import inference
from boardrl_jax.core import cores

_CLASSIC_6X6, _CLASSIC_8X8 = "best_policy_6_6_4.model", "best_policy_8_8_5.model"

# The game, our simulations, and the opponent.
MATCHES = (
    ("tictactoe:size=4", 400, "perfect"),
    ("gomoku:size=6,k=4", 400, _CLASSIC_6X6),
    ("gomoku", 400, _CLASSIC_8X8),
    ("gomoku", 16, _CLASSIC_8X8),
    ("halma", 400, "minimax:depth=3"),
    ("halma:size=16,pieces=19", 16, "minimax:depth=2"),
)
SPECS = ("tictactoe", *dict.fromkeys(spec for spec, *_ in MATCHES))


def main(specs: tuple[str, ...] = SPECS, games: int = 100, match_seed: int = MATCH_SEED) -> None:
    """Plays them, and trains nothing.

    Args:
        specs: The games to measure, spelt as in the default.
        games: Games in each match.
        match_seed: Chooses the openings.
    """
    cores.make_devices()
    if "tictactoe" in specs:
        lost = lost_lines(inference.load("reference", "tictactoe"))
        print(f"tictactoe: the bare network's lost lines, as first and second player: {lost}")
    for spec, sims, name in MATCHES:
        if spec in specs and (opponent := classic_agent(name) if "." in name else name):
            play(spec, f"reference:sims={sims}", opponent, games, match_seed)
            if opponent == "perfect":  # If these are all draws, so is each opening.
                play(spec, opponent, opponent, games, match_seed)


if __name__ == "__main__":
    tyro.cli(main)
