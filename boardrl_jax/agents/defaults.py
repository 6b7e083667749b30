"""The game and the agents that a command for people takes, where they name none."""

from collections.abc import Iterable

import games
from boardrl_jax.agents import specs
from boardrl_jax.agents.agent import Agent
from boardrl_jax.formats import reference, weights
from games import Game, InputError


def agent(game: Game, spec: str | None, *, on_clock: bool = False) -> Agent:
    """With no spec, the usual one. Weights may be for other options, if their network fits."""
    made = specs.build(game, spec or usual_spec(game), any_options=True)
    if on_clock and not made.keeps_time:
        raise InputError("mcts cannot keep to a clock: use weights or minimax.")
    return made


def choose_game(given: str | None, agents: Iterable[str], otherwise: str | None = None) -> Game:
    """The game that is given, or else that of the first weights among the agents' specs."""
    if given is not None:
        return games.make(given)
    for found in filter(None, map(specs.weights_of, agents)):
        return weights.load(found.subject).game
    if otherwise is None:
        raise InputError("say which game with --game, as in --game gomoku.")
    return games.make(otherwise)


def usual_spec(game: Game) -> str:
    """A strong agent that needs no file of the user's. It takes the time that it is given."""
    return reference.NAME if reference.serves(game) else "minimax"


def adviser_spec(game: Game, opponent: str | None = None) -> str:
    """A user's weights give their own hints. Any other opponent may be no judge."""
    if opponent and specs.weights_of(opponent):
        return opponent
    return "perfect" if game.numbering() else usual_spec(game)
