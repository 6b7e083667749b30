"""ONNX models against JAX: error, size, agreement of int8 and speed, for trained weights."""

import jax
import numpy as np
import onnxruntime
import tyro

from benchmarks.timing import median_seconds
from boardrl_jax.export.onnx.model import onnx_model
from boardrl_jax.formats import weights
from boardrl_jax.inference import Model
from boardrl_jax.networks.network import Q_PER_LOGIT
from games.game import State

_TIMED_POSITIONS, _RANDOM_MOVES = 256, 0.2
_TIE = 1e-4  # Symmetric moves differ only by rounding.


def main(files: tuple[str, ...], /, positions: int = 2000) -> None:
    """Positions come from each network's own games, in which one move in five is random.

    Args:
        files: Weights, as an .npz or a run folder each.
        positions: How many different ones to compare.
    """
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # One session's idle threads would spin in the other's turn.
    for file in files:
        trained = weights.load(file)
        states = _own_positions(trained, positions)
        feeds = [*map(Model(trained).onnx_inputs, states)]
        exports = (onnx_model(trained.network, trained.params, int8) for int8 in (False, True))
        models = [model.SerializeToString() for model in exports]
        exact, small = (onnxruntime.InferenceSession(model, options) for model in models)
        predict = jax.jit(trained.network.predict)
        error, same, equal = 0.0, 0, 0
        for state, feed in zip(states, feeds, strict=True):
            legal = np.asarray(trained.game.legal_mask(state))
            logits, value = jax.device_get(
                predict(trained.params, jax.tree.map(lambda x: x[None], state))
            )
            outputs, rounded = exact.run(None, feed), small.run(None, feed)[0]
            expected = [logits[0, legal] * Q_PER_LOGIT] if "moves" in feed else [logits, value]
            error = max(error, *(abs(a - b).max() for a, b in zip(outputs, expected, strict=True)))
            scores, rounded = (x if "moves" in feed else x[0, legal] for x in (outputs[0], rounded))
            same += scores.argmax() == rounded.argmax()
            equal += scores.max() - scores[rounded.argmax()] < _TIE
        print(
            f"{trained.network.config.kind} for {trained.game.spec}: error {error:.1e}; "
            f"{len(models[0]):,} bytes, int8 {len(models[1]) / len(models[0]):.3f} of that; "
            f"the same move in {same / len(states):.1%}, or its tie {equal / len(states):.1%}"
        )
        _print_speed(trained, exact, small, states[:_TIMED_POSITIONS])


def _print_speed(
    trained: weights.Weights,
    exact: onnxruntime.InferenceSession,
    small: onnxruntime.InferenceSession,
    states: list[State],
) -> None:
    """Each way starts from a state, so each pays for the network's inputs."""
    model = Model(trained)
    seconds = median_seconds(
        {
            "NumPy": lambda: [model.predict([state]) for state in states],
            "float32": lambda: [exact.run(None, model.onnx_inputs(state)) for state in states],
            "int8": lambda: [small.run(None, model.onnx_inputs(state)) for state in states],
        },
        rounds=5,
    )
    rates = (f"{name} {len(states) / taken:,.0f}" for name, taken in seconds.items())
    print(f"  positions a second, one at a time: {', '.join(rates)}", flush=True)


def _own_positions(trained: weights.Weights, count: int) -> list[State]:
    game, model, rng = trained.game, Model(trained), np.random.default_rng(0)
    state, found = game.init(), {}
    for _ in range(100 * count):  # A small game may not have so many.
        found[game.observe(state).tobytes()] = state
        if len(found) == count:
            break
        action = int(rng.choice(game.legal_actions(state)))
        if rng.random() > _RANDOM_MOVES:
            action = model.best_move(state, sims=0)
        state = game.init() if game.done(after := game.play(state, action)) else after
    return list(found.values())


if __name__ == "__main__":
    tyro.cli(main)
