"""The weights that ship with the library, and which of them suit a game."""

import functools
import os
from pathlib import Path

import games
from boardrl_jax import weights
from games import Game, InputError

NAME = "reference"

# A wheel holds the folder inside this package, and a checkout beside it.
_HOMES = [home / "checkpoints" / NAME for home in Path(__file__).parents[:2]]


def load(
    source: str | os.PathLike[str], game: Game | str | None = None, *, any_options: bool = False
) -> weights.Weights:
    """`weights.load`, where the text `reference` stands for the shipped weights for `game`."""
    if not is_named(source):
        return weights.load(source, game, any_options=any_options)
    if game is None:
        raise InputError("say which game's reference weights you want: give the game too.")
    return weights.load(_file_for(games.make(game)), game, any_options=True)


def is_named(source: str | os.PathLike[str]) -> bool:
    """A file or a folder of that name is `./reference`."""
    return isinstance(source, str) and source.strip().lower() == NAME


def serves(game: Game) -> bool:
    return any(other.name == game.name for other in shipped())


def _file_for(game: Game) -> Path:
    """The game's own weights, or else those for the options that are most like its own."""
    related = [other for other in shipped() if other.name == game.name]
    if not related:
        names = ", ".join(sorted({other.name for other in shipped()})) or "no game"
        raise InputError(
            f"there are no reference weights for {game.name}, only for {names}.\n"
            "Train your own with python -m train.alphazero, or use mcts."
        )
    return shipped()[min(related, key=lambda other: (other != game, game.unlikeness(other)))]


@functools.cache
def shipped() -> dict[Game, Path]:
    files = sorted(file for home in _HOMES for file in home.glob("*.npz"))
    return {games.make(weights.read(file).game_spec): file for file in files}
