"""Random play with a legal mask at each step, against pgx and OpenSpiel."""

import multiprocessing
import os
import random
import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import pgx
import pyspiel

import games
from benchmarks.timing import median_seconds
from boardrl_jax.rollouts import initial_states, random_actions, where_rows

BATCH, STEPS = 1024, 500


def random_play(start: Any, mask: Callable, step: Callable, done: Callable) -> Callable[[], Any]:
    """One loop, and one way to draw moves, for both JAX libraries. Finished games start again."""

    def ply(states: Any, key: jax.Array) -> tuple[Any, jax.Array]:
        states = jax.vmap(step)(states, random_actions(key, jax.vmap(mask)(states)))
        ended = jax.vmap(done)(states)
        return where_rows(ended, start, states), jnp.sum(ended)

    play = jax.jit(lambda key: jax.lax.scan(ply, start, jax.random.split(key, STEPS))[1].sum())
    return lambda: play(jax.random.key(0))


def ours(spec: str) -> Callable[[], Any]:
    game = games.make(spec)
    return random_play(initial_states(game, BATCH), game.legal_mask, game.step, game.done)


def with_pgx(name: str) -> Callable[[], Any]:
    env = pgx.make(name)
    start = jax.vmap(env.init)(jax.random.split(jax.random.key(0), BATCH))
    return random_play(start, lambda s: s.legal_action_mask, env.step, lambda s: s.terminated)


def open_spiel_rate(name: str, seconds: float = 3) -> float:
    game, steps, began = pyspiel.load_game(name), 0, time.perf_counter()
    while time.perf_counter() - began < seconds:
        state = game.new_initial_state()
        while not state.is_terminal():
            state.apply_action(random.choice(state.legal_actions()))
        steps += state.move_number()
    return steps / (time.perf_counter() - began)


def report(title: str, rate: float, peer: str, peer_rate: float) -> None:
    print(f"{title}: {rate:,.0f} steps/s; {peer} {peer_rate:,.0f}; {rate / peer_rate:.2f}x")


def main() -> None:
    seconds = median_seconds({"3x3": ours("tictactoe"), "pgx": with_pgx("tic_tac_toe")}, rounds=100)
    seconds |= median_seconds({"15": ours("gomoku:size=15")}, rounds=9)
    rates = {name: BATCH * STEPS / time for name, time in seconds.items()}
    report("Tic-tac-toe", rates["3x3"], "pgx", rates["pgx"])
    cores = os.cpu_count() or 1
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        pool.map(time.sleep, [1] * cores, chunksize=1)  # Until every process has started.
        peer_rate = sum(pool.map(open_spiel_rate, ["gomoku(size=15)"] * cores, chunksize=1))
    report("Gomoku 15x15", rates["15"], f"OpenSpiel in {cores} processes", peer_rate)


if __name__ == "__main__":
    main()
