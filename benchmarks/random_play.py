"""Random play with a legal mask at each step, against pgx, OpenSpiel and plain Python."""

import functools
import importlib
import multiprocessing
import os
import random
import time
from collections.abc import Callable
from typing import Any

import jax

import games
from benchmarks.timing import median_seconds
from boardrl_jax.core import devices
from boardrl_jax.core.cores import make_devices
from boardrl_jax.core.rollouts import endless_play, initial_states

BATCH, STEPS = 1024, 500


@functools.cache
def load_game(name: str) -> Any:
    import pyspiel

    return pyspiel.load_game(name)


def random_play(start: Any, mask: Callable, step: Callable, done: Callable) -> Callable[[], Any]:
    """One loop, and one way to draw moves, for both JAX libraries. Finished games start again.

    As in training, each CPU core is a device with its share of the games.
    """

    def play(start: Any) -> Any:
        key = jax.random.key(jax.lax.axis_index(devices.DATA))
        # With whole states as the result, pgx would also have to make its observations.
        return jax.vmap(done)(endless_play(mask, step, done, STEPS, key, start, start))

    mesh = devices.data_mesh(len(jax.tree.leaves(start)[0]))
    sharded = jax.jit(devices.on_each_device(mesh, play, devices.SPLIT, devices.SPLIT))
    return lambda: sharded(start)


def ours(spec: str, batch: int = BATCH) -> Callable[[], Any]:
    game = games.make(spec)
    return random_play(initial_states(game, batch), game.legal_mask, game.step, game.done)


def with_pgx(name: str, batch: int = BATCH) -> Callable[[], Any]:
    import pgx  # Importing it starts JAX, which fixes the number of devices.

    env = pgx.make(name)
    start = jax.vmap(env.init)(jax.random.split(jax.random.key(0), batch))
    return random_play(start, lambda s: s.legal_action_mask, env.step, lambda s: s.terminated)


def open_spiel_game(name: str) -> int:
    """Plays one game, and returns its length."""
    state = load_game(name).new_initial_state()
    while not state.is_terminal():
        state.apply_action(random.choice(state.legal_actions()))
    return state.move_number()


def oracle_game(spec: str) -> int:
    oracle = importlib.import_module("tests.oracles.halma").Halma(**games.make(spec).options)
    while moves := oracle.moves():
        oracle.play(random.choice(list(moves)))
    return oracle.ply


def steps_per_second(play_game: Callable[[str], int], name: str, seconds: float = 3) -> float:
    steps, began = 0, time.perf_counter()
    while time.perf_counter() - began < seconds:
        steps += play_game(name)
    return steps / (time.perf_counter() - began)


def report(title: str, rate: float, peer: str, peer_rate: float) -> None:
    print(f"{title}: {rate:,.0f} steps/s; {peer} {peer_rate:,.0f}; {rate / peer_rate:.2f}x")


def main() -> None:
    make_devices()
    print(f"{BATCH:,} games on {jax.device_count()} devices")
    seconds = median_seconds({"3x3": ours("tictactoe"), "pgx": with_pgx("tic_tac_toe")}, rounds=100)
    report("tictactoe", BATCH * STEPS / seconds["3x3"], "pgx", BATCH * STEPS / seconds["pgx"])
    cores = os.cpu_count() or 1
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        pool.map(time.sleep, [3] * cores, chunksize=1)  # Until every process has started.
        for spec, peer, play_game, name in (
            ("gomoku:size=15", "OpenSpiel", open_spiel_game, "gomoku(size=15)"),
            ("hive:expansions=MLP", "OpenSpiel", open_spiel_game, "hive(board_size=14)"),
            ("halma", "the Python oracle", oracle_game, "halma"),
        ):
            rate = BATCH * STEPS / median_seconds({spec: ours(spec)}, rounds=5)[spec]
            rates = pool.starmap(steps_per_second, [(play_game, name)] * cores, chunksize=1)
            report(spec, rate, f"{peer} in {cores} processes", sum(rates))


if __name__ == "__main__":
    main()
