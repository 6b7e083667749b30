"""Helpers that several test modules share."""

import copy
import dataclasses
import functools
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import games
from boardrl_jax import agents, networks
from boardrl_jax.formats import weights
from boardrl_jax.networks import NetworkConfig
from games.grid import Grid

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"

# The flags of an AlphaZero run that takes no time.
TINY = shlex.split(
    "--game tictactoe --parallel-games 8 --plies 4 --buffer-size 96 --batch-size 16 --updates 2 "
    "--network.blocks 1 --search.simulations 4 --checkpoint-seconds 0 "
    "--evaluation.every 2 --evaluation.opponent random --evaluation.games 8"
)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Scripted(agents.Agent):
    """Plays the first legal move of its list."""

    order: np.ndarray

    def act(self, key, states):
        return self.order[jnp.argmax(jax.vmap(self.game.legal_mask)(states)[:, self.order], -1)]


def after(game, actions):
    return copy.deepcopy(_after(game, tuple(map(int, actions))))


@functools.cache
def _after(game, actions):
    return game.step(_after(game, actions[:-1]), actions[-1]) if actions else game.init()


def cells(game, text):
    return [game.grid.parse(name) for name in text.split()]


def stack(states):
    return jax.tree.map(lambda *rows: np.stack(rows), *states)


def random_positions(game, count, seed=0):
    """Unfinished positions from random games."""
    rng = np.random.default_rng(seed)
    positions, state = [], game.init()
    while len(positions) < count:
        state = game.step(state, rng.choice(np.flatnonzero(game.legal_mask(state))))
        if game.done(state):
            state = game.init()
        positions.append(state)
    return positions


def random_weights(spec, kind="lines", channels=8, blocks=2, seed=0):
    """Unlike a new network's, these have biases and opinions."""
    network = networks.build(games.make(spec), NetworkConfig(kind, channels, blocks))
    rng = np.random.default_rng(seed)
    params = {
        name: (array + rng.normal(0, 0.03, array.shape)).astype(np.float32)
        for name, array in network.init(seed).items()
    }
    if "policy/w" in params:
        params["policy/w"] *= 5
    return weights.Weights(network, params)


def iterated(learner, iterations, state=None):
    """The state, its weights and the last metrics."""
    state = learner.init(0) if state is None else state
    for _ in range(iterations):
        state, metrics = learner.iteration(state)
    return state, learner.weights(jax.device_get(learner.parameters(state))), metrics


def halma_position(game, first, second, ply=0):
    cells = np.array([[*map(Grid(game.size, game.size).parse, s.split())] for s in (first, second)])
    cells = game.size**2 - 1 - cells[::-1] if ply % 2 else cells
    coordinates = np.array(np.divmod(cells, game.size), np.int32)
    state = game.init()._replace(position=coordinates, ply=np.int32(ply), player=np.int8(ply % 2))
    return game.settled(state)


def metrics_rows(folder):
    """The metrics, without the two that are timings."""
    lines = (folder / "metrics.jsonl").read_text().splitlines()
    return [json.loads(line) | {"seconds": None, "games_per_second": None} for line in lines]


def assert_same(left, right):
    def plain(leaf):
        is_key = jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key)
        return np.asarray(jax.random.key_data(leaf) if is_key else leaf)

    jax.tree.map(lambda a, b: np.testing.assert_array_equal(plain(a), plain(b)), left, right)


def snapshot(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def start_python(*arguments, cwd=None, prefix=(), **environment):
    return subprocess.Popen(
        [*prefix, sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def run_python(*arguments, expect=0, typed="", **options):
    process = start_python(*arguments, **options)
    out, err = process.communicate(typed, timeout=300)
    assert process.returncode == expect, out + err
    return out, err


def assert_refused(capsys, code, *fragments):
    """A command ended with code 2, and a line or two that hold the fragments."""
    message = capsys.readouterr().err
    assert code == 2, message
    assert message.startswith("error: ") and len(message.splitlines()) <= 2, message
    for fragment in fragments:
        assert fragment in message
