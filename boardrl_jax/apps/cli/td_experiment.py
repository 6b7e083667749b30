"""The classic tic-tac-toe experiment: `python -m train.td_experiment`."""

import dataclasses
import itertools
import math
import sys

import numpy as np

import games
from boardrl_jax.apps.cli import parsing
from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.arena import heat_map
from boardrl_jax.core.files import output_path
from boardrl_jax.core.settings import require_range, require_seed


@dataclasses.dataclass(frozen=True)
class Experiment:
    """Train classic TD agents for different numbers of games, and play each against each."""

    game: str = "tictactoe:size=4"
    """tictactoe or tictactoe:size=4."""
    training: tuple[int, ...] = (1_000, 10_000, 100_000)
    """Each agent's games of self-play. No agent shares any with another."""
    games: int = 1000
    """Games for each pairing, all from the empty board."""
    seed: int = 0
    """Seeds the training and the matches."""
    out: str = "td-experiment.svg"
    """The heat map to write."""
    force: Force = False

    def __post_init__(self) -> None:
        require_range("the number of agents", len(self.training), 1, 16)
        for count in self.training:
            require_range("--training", count, 0, 10**9)
        require_range("--games", self.games, 1, 1_000_000)
        require_seed(self.seed)

    def win_rates(self) -> np.ndarray:
        """`[2, agents, agents]`: the first player's and the second's. Rows move first."""
        import jax

        from boardrl_jax import arena
        from boardrl_jax.agents.trained import from_weights
        from boardrl_jax.learners.td import TD
        from boardrl_jax.runs.planning.presets.td import CLASSIC

        rounds = math.gcd(CLASSIC.rounds, *self.training)
        learner = TD(games.make(self.game), dataclasses.replace(CLASSIC, rounds=rounds))
        seeds = iter(np.random.default_rng(self.seed).integers(2**32, size=1000).tolist())
        players = []
        for count in self.training:
            print(f"Training for {count:,} games", file=sys.stderr, flush=True)
            state = learner.init(next(seeds))
            for _ in range(count // rounds):
                state, _ = learner.iteration(state)
            trained = learner.weights(jax.device_get(learner.parameters(state)))
            players.append(from_weights(trained, sims=0))
        rules = {"games": self.games, "opening_plies": 0, "swap_seats": False}
        results = [
            arena.match(learner.game, first, second, seed=next(seeds), **rules)  # type: ignore[arg-type]
            for first, second in itertools.product(players, repeat=2)
        ]
        counts = np.array([(result.wins, result.losses) for result in results])
        return counts.T.reshape(2, len(players), len(players)) / self.games

    def run(self) -> None:
        path, names = output_path(self.out, ".svg"), [f"{count:,}" for count in self.training]
        output = Output(path, "train.td_experiment", games.make(self.game).spec, self.force)
        first, second = self.win_rates()
        print(f"First player's wins / second player's, in {self.games:,} games. Rows move first.")
        print(f"{'trained for':>13}" + "".join(f"{name:>16}" for name in names))
        for name, *rates in zip(names, first, second, strict=True):
            cells = (f"{a:.3f} / {b:.3f}" for a, b in zip(*rates, strict=True))
            print(f"{name:>13}" + "".join(f"{cell:>16}" for cell in cells))
        axes = ("First player's training games", "Second player's training games")
        panels = {"First player wins": first, "Second player wins": second}
        output.write(heat_map.svg("Win rates", names, axes, panels).encode())
        print(f"Heat map: {self.out}")


def main(arguments: list[str] | None = None) -> int:
    given = sys.argv[1:] if arguments is None else arguments
    return parsing.run(
        lambda: parsing.parse(Experiment, given, "python -m train.td_experiment").run()
    )
