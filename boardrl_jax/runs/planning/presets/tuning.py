"""The shape of self-play that suits an accelerator: a guess by its kind, or the best in a trial."""

import contextlib
import dataclasses
import hashlib
import itertools
import json
import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import jax

from boardrl_jax.core import cores
from boardrl_jax.core.files import cache_folder, write_atomically
from boardrl_jax.core.noise import quick_key
from boardrl_jax.learners.alphazero import AlphaZeroConfig, iteration
from boardrl_jax.networks import Params, Precision, kinds
from boardrl_jax.runs.planning.presets import hardware
from boardrl_jax.search import treeless
from games import Game

FORMAT = 1
SECONDS = 60.0  # for all the trials together, of which compiling takes the most

_SECONDS_OF_PLAY = 1.0  # in each trial
# Twice the games make each iteration's positions staler, so they must be this much faster.
_CLEARLY_FASTER = 1.25
_BEYOND_NOISE = 1.03
_GAMES_FACTORS = (0.5, 1, 2, 4)  # of the usual number


class Shape(NamedTuple):
    games: int  # on each device
    lines_at_once: int
    precision: Precision


def usual_shape(game: Game, config: AlphaZeroConfig, device_kind: str = "") -> Shape:
    """Guesses from JAX's `device_kind`, by default that at hand. A CPU stands in for a TPU."""
    # With more, a layer's activations would not stay in a v5e's fast memory.
    games = 4096 if game.name == "tictactoe" else 1024
    rounds = treeless.rounds(config.search, game.num_actions)
    if hardware.is_gpu(device_kind):
        lines = rounds[0]  # A call launches as many kernels for all the lines as for one.
    elif config.network.kind in ("threats", "patterns"):
        lines = 1  # Four lines of 32 cells each would not stay in that memory either.
    else:
        lines = math.gcd(4, *rounds)
    return Shape(games, lines, hardware.best_precision(device_kind))


def fastest_shape(game: Game, config: AlphaZeroConfig) -> Shape:
    """Times self-play in a few shapes on the first local device, or recalls the last such trial."""
    kind = jax.local_devices()[0].device_kind
    usual = usual_shape(game, config, kind)
    shapes, file = _shapes_near(usual, config.tree), _memo_file(game, config, kind)
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        memo = json.loads(file.read_bytes())
        if memo["format"] == FORMAT:
            return shapes[shapes.index(Shape(**memo["shape"]))]

    print(f"Timing self-play on this {kind}, once, for about a minute.", file=sys.stderr)
    best = _climb(usual, shapes, lambda some: _speeds(game, config, some))
    with contextlib.suppress(OSError):
        write_atomically(file, json.dumps({"format": FORMAT, "shape": best._asdict()}).encode())
    return best


def _shapes_near(usual: Shape, has_tree: bool) -> list[Shape]:
    """Lists the shapes that a trial may choose, in the order in which they are tried."""
    most = usual.lines_at_once
    lines = [most] if has_tree else [most, max(most // 4, 1) if most > 1 else 2]
    return [
        Shape(int(factor * usual.games), count, precision)
        for precision in dict.fromkeys((usual.precision, "float32"))
        for count in lines
        for factor in _GAMES_FACTORS
    ]


def _climb(
    start: Shape, shapes: list[Shape], speeds: Callable[[list[Shape]], list[float]]
) -> Shape:
    """Goes to better shapes, one change at a time, while another wave of trials fits the time."""
    began, best = time.monotonic(), start
    worth: dict[Shape, float] = {}
    for waves in itertools.count(1):
        near = [best, *(shape for shape in shapes if _is_next_to(best, shape))]
        wave = [shape for shape in near if shape not in worth][: cores.usable()]
        for shape, speed in zip(wave, speeds(wave), strict=True):
            worth[shape] = speed / _CLEARLY_FASTER ** math.log2(shape.games)
            if worth[shape] > _BEYOND_NOISE * worth[best]:
                best = shape
        if not wave or (time.monotonic() - began) * (1 + 1 / waves) > SECONDS:
            break
    return best


def _is_next_to(shape: Shape, other: Shape) -> bool:
    changes = sum(ours != theirs for ours, theirs in zip(shape, other, strict=True))
    return changes == 1 and shape.games / 2 <= other.games <= 2 * shape.games


def _speeds(game: Game, config: AlphaZeroConfig, shapes: list[Shape]) -> list[float]:
    """Compiles them side by side, since that takes most of the time, and then times each alone."""
    with ThreadPoolExecutor() as pool:
        trials = [_trial(game, config, shape, pool) for shape in shapes]
    return [shape.games * _plies_per_second(*x) for shape, x in zip(shapes, trials, strict=True)]


def _trial(
    game: Game, config: AlphaZeroConfig, shape: Shape, pool: ThreadPoolExecutor
) -> tuple[Future, tuple]:
    """Begins to compile one ply of self-play, and gives its first arguments too."""
    config = dataclasses.replace(config, lines_at_once=shape.lines_at_once)
    network = kinds.for_training(game, config.network, shape.precision)

    @jax.jit
    def ply(params: Params, key: jax.Array, ongoing: iteration.GamesInProgress) -> tuple:
        key, used = jax.random.split(key)
        return key, *iteration.play_ply(network, config, params, quick_key(used), ongoing)

    key = jax.random.key(0)
    ongoing = jax.jit(lambda: iteration.new_games(game, config, key, shape.games))()
    arguments = jax.device_put(network.init(0)), key, ongoing
    return pool.submit(ply.lower(*arguments).compile), arguments


def _plies_per_second(compiling: Future, arguments: tuple) -> float:
    """Times a trial. One that does not fit the device makes 0."""
    try:
        ply, (params, key, ongoing) = compiling.result(), arguments
        jax.block_until_ready(ply(*arguments))
        began, plies = time.monotonic(), 0
        while not plies or time.monotonic() - began < _SECONDS_OF_PLAY:
            key, ongoing, *_ = jax.block_until_ready(ply(params, key, ongoing))
            plies += 1
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        if "RESOURCE_EXHAUSTED" not in str(error):
            raise
        return 0.0
    return plies / (time.monotonic() - began)


def _memo_file(game: Game, config: AlphaZeroConfig, device_kind: str) -> Path:
    work = config.network, config.search, config.tree, config.lookahead
    digest = hashlib.sha256(repr((device_kind, jax.__version__, game.spec, work)).encode())
    return cache_folder() / "shapes" / f"{digest.hexdigest()[:24]}.json"
