"""The rules, a network and the searches must give on the device what they give on the CPU."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.device.plan import Plan, Results
from boardrl_jax.core.logits import mask_logits, softmax
from boardrl_jax.formats import reference
from boardrl_jax.inference.host_search import compiled_searcher
from boardrl_jax.learners.alphazero import AlphaZeroConfig, iteration
from boardrl_jax.runs.planning.presets.hardware import best_precision
from boardrl_jax.search.thinking import Limit
from games import Game, make
from games.game import State

# In the mean, of a position's value and of its probabilities together.
_TOLERANCE = {"float32": 1e-3, "bfloat16": 0.1}
_LEAST_AGREEMENT = 0.9  # Rounding may turn a close choice, and with it the rest of a search.


def rules(plan: Plan) -> Results:
    """Steps a batch on the device, and each of its positions with NumPy."""
    for game in map(make, (plan.game, *plan.other_games)):
        states, actions = _random_moves(game, plan.positions)

        def outcome(state: State, action: Any, game: Game = game) -> Any:
            after = game.step(state, action)
            return after, game.legal_mask(after), game.returns(after)

        found = jax.jit(jax.vmap(outcome))(_stacked(states), np.array(actions, np.int32))
        is_same = _same_rows(found, _stacked(list(map(outcome, states, actions))))
        yield f"{game.spec}, moves that differ", int(np.sum(~is_same))
        _require(is_same.all(), f"the rules of {game.spec} differ from NumPy's")


def network(plan: Plan) -> Results:
    """Runs the shipped weights on the device, in each precision that it has, and with NumPy."""
    for game in map(make, (plan.game, plan.other_games[0])):
        trained = reference.load(reference.NAME, game)
        states = _random_moves(game, plan.positions)[0]
        legal = np.stack([game.legal_mask(state) for state in states])
        logits, values = trained.network.predict(trained.params, _stacked(states))
        for precision in dict.fromkeys(("float32", best_precision())):
            predict = jax.jit(dataclasses.replace(trained.network, precision=precision).predict)
            found = jax.device_get(predict(trained.params, _stacked(states)))
            ours, theirs = (softmax(mask_logits(x, legal)) for x in (found[0], logits))
            error = float(np.mean(abs(ours - theirs).sum(axis=1) + abs(found[1] - values)))
            yield f"{game.spec}, mean error in {precision}", error
            _require(error < _TOLERANCE[precision], f"the network differs from NumPy's by {error}")


def search(plan: Plan) -> Results:
    """Makes a move of self-play on the device and on the CPU, with the same noise."""
    trained = reference.load(reference.NAME, plan.game)
    states = _stacked(_random_moves(trained.game, plan.positions)[0])
    zeros = jnp.zeros(plan.positions, np.int32)
    inputs = (
        trained.params,
        jax.random.key(0),
        iteration.GamesInProgress(states, zeros, zeros, None),
    )
    for name, tree in ("without a tree", False), ("in a tree", True):
        config = AlphaZeroConfig(tree=tree, lines_at_once=16)
        move = jax.jit(lambda *x, config=config: iteration.play_ply(trained.network, config, *x)[0])
        ours, theirs = (move(*jax.device_put(inputs, device)).states for device in _both())
        share = float(_same_rows(ours, theirs).mean())
        yield f"the same move {name}", share
        _require(share >= _LEAST_AGREEMENT, f"the search {name} differs from the CPU's")


def single_search(plan: Plan) -> Results:
    """Solves positions with the engines' search. A device has more lanes, but the same proofs."""
    trained = reference.load(reference.NAME, "tictactoe")
    states = _random_moves(trained.game, 16)[0]
    searchers = (compiled_searcher(trained, [device], 2**23) for device in _both())
    ours, theirs = ([each.think(x, 10_000, Limit()).value for x in states] for each in searchers)
    yield "results that differ", sum(a != b for a, b in zip(ours, theirs, strict=True))
    _require(ours == theirs, "the single search proves other results than on the CPU")


def _both() -> tuple[Any, Any]:
    return jax.local_devices()[0], jax.devices("cpu")[0]


def _random_moves(game: Game, count: int) -> tuple[list[State], list[int]]:
    """Plays random games with NumPy, and gives each position and the move that was made there."""
    rng, state = np.random.default_rng(0), game.init()
    states, actions = [], []
    for _ in range(count):
        states.append(state)
        actions.append(int(rng.choice(game.legal_actions(state))))
        state = game.step(state, actions[-1])
        state = game.init() if game.done(state) else state
    return states, actions


def _stacked(rows: list[Any]) -> Any:
    return jax.tree.map(lambda *each: np.stack(each), *rows)


def _same_rows(ours: Any, theirs: Any) -> np.ndarray:
    pairs = zip(*(jax.tree.leaves(jax.device_get(x)) for x in (ours, theirs)), strict=True)
    return np.all([(a == b).reshape(len(a), -1).all(axis=1) for a, b in pairs], axis=0)


def _require(holds: Any, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)
