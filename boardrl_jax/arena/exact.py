"""How well an agent plays a solved game, measured in every position."""

import dataclasses
from collections.abc import Callable

import jax
import numpy as np

import games
from boardrl_jax import agents
from boardrl_jax.agents import custom, solution, specs
from boardrl_jax.core.settings import require_range, require_seed
from games import Game

# Positions that an agent takes at once. Search trees need far more memory.
_BATCH, _SEARCH_BATCH = 8192, 256


@dataclasses.dataclass(frozen=True)
class Accuracy:
    """How often an agent's move keeps the value of a solved game."""

    positions: int
    """How many it was asked about."""
    critical: int
    """Those in which some move gives the value away."""
    mistakes: int
    """Those in which its move does."""
    share: float
    """The share of the positions in which it makes no mistake."""

    def __str__(self) -> str:
        return (
            f"keeps the game's value in {self.share:.4%} of {self.positions:,} positions: "
            f"{self.mistakes:,} mistakes, where {self.critical:,} positions allow one"
        )


def accuracy(
    game: Game | str,
    agent: specs.Source,
    *,
    seed: int = 0,
    sample: int | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Accuracy:
    """Asks the agent for one move in each unfinished position, or in a random `sample` of them."""
    game = games.make(game)
    require_seed(seed)
    numbering = solution.numbering_of(game)
    player = jax.device_put(custom.compilable(agents.make(game, agent)))
    player.require_batched()
    slots = solution.unfinished(game)
    if sample is not None:
        require_range("the sample", sample, 1)
        slots = np.random.default_rng(seed).choice(slots, min(sample, len(slots)), replace=False)
    batch = min(_SEARCH_BATCH if getattr(player, "sims", 0) != 0 else _BATCH, len(slots))

    critical = mistakes = 0
    for first in range(0, len(slots), batch):
        count = min(batch, len(slots) - first)
        positions = numbering.at(np.resize(slots[first : first + batch], batch))
        key = jax.random.fold_in(jax.random.key(seed), first)
        actions = np.asarray(_act(player, key, numbering.states(positions)))
        moves = numbering.moves(positions)
        legal = numbering.members(moves.legal)
        results = np.where(legal, np.sign(solution.values(solution.scores(game)[moves.slots])), -2)
        keeps = results == results.max(axis=0)
        is_played = np.arange(game.num_actions)[:, None] == actions
        critical += int(np.any(legal & ~keeps, axis=0)[:count].sum())
        mistakes += count - int(np.any(is_played & keeps, axis=0)[:count].sum())
        on_progress((first + count) / len(slots))
    return Accuracy(len(slots), critical, mistakes, 1 - mistakes / len(slots))


_act = jax.jit(lambda agent, key, states: agent.act(key, states))
