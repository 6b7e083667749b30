"""ONNX models against JAX: error, size, agreement of int8 and speed, for trained weights."""

import jax
import numpy as np
import onnxruntime
import tyro

from benchmarks.timing import median_seconds
from boardrl_jax import onnx_export, weights
from boardrl_jax.inference import Model
from boardrl_jax.networks.network import Q_PER_LOGIT
from games.game import State

_TIMED_POSITIONS, _RANDOM_MOVES = 256, 0.2


def main(files: tuple[str, ...], /, positions: int = 2000) -> None:
    """Positions come from each network's own games, in which one move in five is random.

    Args:
        files: Weights, as an .npz or a run folder each.
        positions: How many to compare.
    """
    for file in files:
        trained = weights.load(file)
        states = _own_positions(trained, positions)
        feeds = [trained.network.exported_inputs(state) for state in states]
        models = [onnx_export.model(trained, int8).SerializeToString() for int8 in (False, True)]
        exact, small = map(onnxruntime.InferenceSession, models)
        predict = jax.jit(trained.network.predict)
        error, same = 0.0, 0
        for state, feed in zip(states, feeds, strict=True):
            legal = np.asarray(trained.game.legal_mask(state))
            logits, value = jax.device_get(predict(trained.params, jax.tree.map(lambda x: x[None], state)))
            outputs, rounded = exact.run(None, feed), small.run(None, feed)[0]
            expected = [logits[0, legal] * Q_PER_LOGIT] if "moves" in feed else [logits, value]
            error = max(error, *(abs(a - b).max() for a, b in zip(outputs, expected, strict=True)))
            scores, rounded = (x if "moves" in feed else x[0, legal] for x in (outputs[0], rounded))
            same += scores.argmax() == rounded.argmax()
        print(
            f"{trained.network.config.kind} for {trained.game.spec}: error {error:.1e}; "
            f"{len(models[0]):,} bytes, int8 {len(models[1]) / len(models[0]):.3f} of that; "
            f"the same move in {same / len(states):.1%}"
        )
        _print_speed(trained, exact, small, feeds[: _TIMED_POSITIONS])


def _print_speed(
    trained: weights.Weights,
    exact: onnxruntime.InferenceSession,
    small: onnxruntime.InferenceSession,
    feeds: list[dict[str, np.ndarray]],
) -> None:
    forward = trained.network.exported_outputs
    seconds = median_seconds(
        {
            "NumPy": lambda: [forward(trained.params, *feed.values()) for feed in feeds],
            "float32": lambda: [exact.run(None, feed) for feed in feeds],
            "int8": lambda: [small.run(None, feed) for feed in feeds],
        },
        rounds=5,
    )
    rates = (f"{name} {len(feeds) / taken:,.0f}" for name, taken in seconds.items())
    print(f"  positions a second, one at a time: {', '.join(rates)}", flush=True)


def _own_positions(trained: weights.Weights, count: int) -> list[State]:
    game, model, rng = trained.game, Model(trained), np.random.default_rng(0)
    states = [game.init()]
    while len(states) < count:
        action = int(rng.choice(np.flatnonzero(game.legal_mask(states[-1]))))
        if rng.random() > _RANDOM_MOVES:
            action = model.best_move(states[-1], sims=0)
        after = game.play(states[-1], action)
        states.append(game.init() if game.done(after) else after)
    return states


if __name__ == "__main__":
    tyro.cli(main)
