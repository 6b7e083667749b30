"""Tree search with rollouts in place of a network."""

import dataclasses

import jax

from boardrl_jax import rollouts
from boardrl_jax.agents.agent import STATIC, Agent
from boardrl_jax.search import guided
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Evaluator, GameModel
from boardrl_jax.search.policies import search
from boardrl_jax.style import PLAIN, Style
from games.game import Game, State


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class RolloutAgent(Agent):
    """Pure MCTS: PUCT with uniform priors, and one random game to value each node."""

    search: SearchConfig = dataclasses.field(metadata=STATIC)

    def act(self, key: jax.Array, states: State) -> jax.Array:
        order_key, search_key = jax.random.split(key)
        # A trace of noise, so that equal moves are not tried in board order.
        shape = (len(jax.tree.leaves(states)[0]), self.game.num_actions)
        logits = 1e-3 * jax.random.uniform(order_key, shape)

        def evaluate(key: jax.Array, states: State) -> tuple[jax.Array, jax.Array]:
            return logits, rollouts.rollout_values(self.game, key, states)

        return searched_move(self.game, self.search, evaluate, search_key, states)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class GuidedAgent(Agent):
    """Heuristic MCTS: the game's guide steers UCB, the rollouts and the final choice."""

    search: SearchConfig = dataclasses.field(metadata=STATIC)

    def act(self, key: jax.Array, states: State) -> jax.Array:
        root_key, search_key, move_key = jax.random.split(key, 3)
        model = GameModel(self.game, guided.evaluator(self.game), use_tactics=False)
        root = model.evaluate(root_key, states)
        found = search(self.search, search_key, root, model.expand, rule=guided.rule(self.search))
        return guided.final_choice(self.game, move_key, states, found.tree)


def searched_move(
    game: Game,
    config: SearchConfig,
    evaluator: Evaluator,
    key: jax.Array,
    states: State,
    style: Style = PLAIN,
) -> jax.Array:
    root_key, search_key = jax.random.split(key)
    model = GameModel(game, evaluator, config.tactics, style)
    root = model.evaluate(root_key, states)
    if config.tactics and game.tactics(game.init()) is None:
        root = model.with_immediate_wins(root)
    return search(config, search_key, root, model.expand).action
