"""The strength of DQN, linear Q and tabular TD after minutes of training, with no search."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import tyro

from benchmarks.matches import lost_lines, play
from benchmarks.training import train
from boardrl_jax import arena, inference
from games.errors import unknown


class Trial(NamedTuple):
    learner: str
    game: str
    minutes: float
    opponents: tuple[str, ...]
    preset: str = "default"


TRIALS = {
    "td-3x3": Trial("td", "tictactoe", 1 / 3, ()),
    "td-4x4": Trial("td", "tictactoe:size=4", 2, ("perfect",)),
    "linear": Trial("linear_q", "halma:pieces=4", 2, ("greedy",)),
    "linear-classic": Trial("linear_q", "halma:pieces=4", 2, ("greedy",), "classic"),
    "dqn-3x3": Trial("dqn", "tictactoe", 2, ()),
    "dqn-gomoku": Trial("dqn", "gomoku:size=6,k=4", 5, ("mcts:sims=200",)),
    "dqn-halma": Trial("dqn", "halma", 15, ("greedy", "minimax:depth=2")),
    "dqn-hive": Trial("dqn", "hive", 15, ("random", "greedy", "minimax:depth=2")),
    "dqn-halma-classic": Trial("dqn", "halma", 3, ("greedy",), "classic"),
    "dqn-hive-classic": Trial("dqn", "hive", 12, ("random",), "classic"),
}


def main(
    names: tuple[str, ...] = tuple(TRIALS), seed: int = 1, games: int = 200, out: Path | None = None
) -> None:
    """Trains with each command's presets, and plays the results. Leave the machine idle meanwhile.

    Args:
        names: The trials to run.
        seed: The training seed.
        games: Games in each match.
        out: Keeps the runs here. One that is already there is played without more training.
    """
    for name in set(names) - set(TRIALS):
        raise SystemExit(unknown("trial", name, TRIALS))
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            learner, game, minutes, opponents, preset = TRIALS[name]
            trained, untrained = (
                train((out or Path(scratch)) / f"{name}-{label}", game, seed, time, learner, preset)
                for label, time in ((f"seed{seed}", minutes), ("untrained", 0))
            )
            for run in (trained, untrained):
                for opponent in opponents:
                    play(game, str(run), opponent, games)
                if game.startswith("tictactoe"):
                    print(f"{run.name} {arena.accuracy(game, run)}", flush=True)
                if game == "tictactoe":
                    lost = lost_lines(inference.load(run))
                    print(f"{run.name}: lines lost as first and second player: {lost}", flush=True)
            if opponents:
                play(game, str(trained), str(untrained), games)
            print(f"{trained.name}: {(trained / 'weights.npz').stat().st_size:,} bytes of weights")


if __name__ == "__main__":
    tyro.cli(main)
