"""From an agent spec to a player, for people and protocols that take one position at a time.

Most run in NumPy, so that they start at once and can keep to a clock.
"""

import dataclasses
from collections.abc import Iterable

import numpy as np

import games
from boardrl_jax import agent_specs, reference, solution, weights
from boardrl_jax.inference.minimax import MinimaxPlayer
from boardrl_jax.inference.player import Candidate, Limit, Player, Thought
from boardrl_jax.inference.trained import NetworkPlayer
from boardrl_jax.search.config import DEFAULT_DEPTH
from games import Game, InputError
from games.game import State


def make(
    game: Game, spec: str | None, seed: int | None = None, *, on_clock: bool = False
) -> Player:
    """With no spec, the usual one. Weights may be for other options, if their network fits."""
    spec = spec or usual_spec(game)
    kind, options, path = agent_specs.parse(spec)
    rng = np.random.default_rng(seed)
    is_deep = options.get("depth", 0) > DEFAULT_DEPTH and "seconds" not in options
    if not can_keep_time(spec) or (is_deep and not on_clock):  # In NumPy these take minutes.
        if on_clock:
            raise InputError("mcts cannot keep to a clock: use weights or minimax.")
        from boardrl_jax import agents
        from boardrl_jax.agents.player import DevicePlayer

        return DevicePlayer(agents.make(game, spec), rng)
    match kind:
        case "random":
            return RandomPlayer(game, rng)
        case "greedy":
            return MinimaxPlayer(game, rng, depth=1)
        case "minimax":
            return MinimaxPlayer(game, rng, **options)
        case "perfect":
            return NetworkPlayer(solution.as_weights(game), 0, rng)
    loaded = reference.load(path, game, any_options=True)
    return NetworkPlayer(loaded, options.get("sims", None if loaded.style.searches else 0), rng)


def can_keep_time(spec: str) -> bool:
    return agent_specs.parse(spec).kind != "mcts"


def choose_game(given: str | None, specs: Iterable[str], otherwise: str | None = None) -> Game:
    """The game that is given, or else that of the first weights among the specs."""
    if given is not None:
        return games.make(given)
    for found in filter(None, map(agent_specs.weights_of, specs)):
        return weights.load(found.path).game
    if otherwise is None:
        raise InputError("say which game with --game, as in --game gomoku.")
    return games.make(otherwise)


def usual_spec(game: Game) -> str:
    """A strong agent that needs no file of the user's. It takes the time that it is given."""
    return reference.NAME if reference.serves(game) else "minimax"


def adviser_spec(game: Game, opponent: str | None = None) -> str:
    """A user's weights give their own hints. Any other opponent may be no judge."""
    if opponent and agent_specs.weights_of(opponent):
        return opponent
    return "perfect" if game.numbering() else usual_spec(game)


@dataclasses.dataclass
class RandomPlayer:
    game: Game
    rng: np.random.Generator

    def think(self, state: State, limit: Limit) -> Thought:
        move = self.rng.choice(self.game.legal_actions(state))
        return Thought([Candidate(int(move))])
