"""Each subcommand's flags and work. Only a command that needs JAX imports it."""

import contextlib
import dataclasses
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Protocol

from tyro.conf import Positional, arg

import games
from boardrl_jax import classic_model, weights
from boardrl_jax.files import user_path
from games import InputError
from games.pgx_adapter import IDS
from games.registry import BUILT_IN


class Command(Protocol):
    def run(self) -> None: ...


@dataclasses.dataclass
class Arena:
    """Play a match between two agents."""

    first: Annotated[Positional[str], arg(metavar="FIRST")]
    """random, greedy, perfect, minimax[:depth=N,seconds=S,local=K], mcts[:sims=N,heuristic=true],
    or an .npz or a run folder with [:sims=N], where 0 is the bare network."""
    second: Annotated[Positional[str], arg(metavar="SECOND")]
    """Its opponent."""
    game: str
    """A game spec, such as gomoku:size=8."""
    games: int = 100
    """Games to play. Each opening is played from both seats."""
    seed: int = 0
    """Seeds the openings and the agents."""
    opening_plies: int = 2
    """Random moves at the start of each game."""
    json: bool = False
    """Print the result as one JSON object."""

    def run(self) -> None:
        from boardrl_jax import arena

        with _progress("Playing", self.games) as advance:
            result = arena.match(
                self.game,
                self.first,
                self.second,
                games=self.games,
                seed=self.seed,
                opening_plies=self.opening_plies,
                on_progress=advance,
            )
        if self.json:
            print(json.dumps(dataclasses.asdict(result)))
        else:
            print(f"{self.first} against {self.second}")
            print(f"{result.games} games, {result.distinct_games} distinct: {result}")


@dataclasses.dataclass
class Accuracy:
    """Count the tic-tac-toe positions in which an agent keeps the game's value."""

    agent: Annotated[Positional[str], arg(metavar="AGENT")]
    """An agent spec, as for arena."""
    game: str
    """tictactoe or tictactoe:size=4."""
    sample: int | None = None
    """Take only this many positions, at random. 4x4 has 9 million, too many for a deep search."""
    seed: int = 0
    """Seeds the agent and the sample."""
    json: bool = False
    """Print the result as one JSON object."""

    def run(self) -> None:
        from boardrl_jax import arena

        with _progress("Asking", 1) as advance:
            result = arena.accuracy(
                self.game, self.agent, seed=self.seed, sample=self.sample, on_progress=advance
            )
        print(json.dumps(dataclasses.asdict(result)) if self.json else f"{self.agent} {result}")


@dataclasses.dataclass
class Export:
    """Write a run's weights to an .npz that plays with NumPy alone."""

    folder: Annotated[Positional[str], arg(metavar="RUN")]
    """A run folder."""
    out: Annotated[Positional[str], arg(metavar="OUT.npz")]
    """The .npz to write."""
    best: bool = False
    """Export the weights with the best match score, not the latest."""

    def run(self) -> None:
        source = user_path(self.folder)
        if source.is_dir():
            source /= weights.BEST if self.best else weights.LATEST
        _write(weights.read(source), self.out)


@dataclasses.dataclass
class Import:
    """Convert a classic Gomoku .model file to an .npz."""

    model: Annotated[Positional[str], arg(metavar="CLASSIC.model")]
    """The .model file."""
    out: Annotated[Positional[str], arg(metavar="OUT.npz")]
    """The .npz to write."""
    game: str | None = None
    """Its game, unless its name (best_policy_8_8_5) or its size (6x6, 8x8, 15x15) tells."""

    def run(self) -> None:
        _write(classic_model.load(self.model, self.game).stored(), self.out)


@dataclasses.dataclass
class Games:
    """List the games."""

    def run(self) -> None:
        descriptions = {games.make(name).spec: kind.__doc__ for name, kind in BUILT_IN.items()} | {
            "pgx:<id>": f"{', '.join(IDS)}.",
            "package.module:Class": "Your own subclass of games.Game.",
        }
        for spec, description in descriptions.items():
            print(f"{spec}\n    {description}")


@contextlib.contextmanager
def _progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_interactive) as bar:
        task = bar.add_task(label, total=total)
        yield lambda completed: bar.update(task, completed=completed)


def _write(stored: weights.StoredWeights, out: str) -> None:
    path = user_path(out)
    if Path(out).suffix.lower() != ".npz" or path.is_dir():
        raise InputError(f"the output must be a file that ends in .npz, not {out}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    stored.write(path)
    print(f"Wrote {out}: a {stored.network.kind} network for {stored.game_spec}.")
