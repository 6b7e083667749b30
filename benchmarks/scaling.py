"""What a unit of AlphaZero's work costs with ten times the games, the buffer or the simulations."""

import dataclasses

import tyro

import games
from benchmarks.timing import iterator, median_seconds
from boardrl_jax.core import cores
from boardrl_jax.learners import memory
from boardrl_jax.learners.alphazero import AlphaZero
from boardrl_jax.runs.planning.presets import alphazero as presets

FACTOR = 10


def main(specs: tuple[str, ...] = ("gomoku", "halma", "hive"), rounds: int = 7) -> None:
    """Prints ratios to the default preset, so 1 is no change.

    Games and simulations are measured on self-play, with one update and next to no buffer, whose
    fixed costs would flatter them. The unit is a simulation. For the buffer it is a whole
    iteration's time, and a stored position's memory.
    """
    cores.make_devices()
    for game in map(games.make, specs):
        usual = presets.default(game).learner
        games_at_once, simulations = usual.parallel_games, usual.search.simulations
        play = dataclasses.replace(usual, updates=1, buffer_size=games_at_once * usual.plies)
        deeper = dataclasses.replace(usual.search, simulations=FACTOR * simulations)
        configs = {
            "usual": usual,
            "buffer": dataclasses.replace(usual, buffer_size=FACTOR * usual.buffer_size),
            "play": play,
            "games": dataclasses.replace(
                play, parallel_games=FACTOR * games_at_once, buffer_size=FACTOR * play.buffer_size
            ),
            "simulations": dataclasses.replace(play, search=deeper).with_tree_if_needed(),
        }
        learners = {name: AlphaZero(game, config) for name, config in configs.items()}
        # They search with the same weights, which have learnt enough to grow trees of a real shape.
        state = learners["usual"].init(0)
        for _ in range(50):
            state, _ = learners["usual"].iteration(state)
        params = learners["usual"].parameters(state)
        calls = {name: iterator(learner, params) for name, learner in learners.items()}
        seconds = median_seconds(calls, rounds)
        sizes = {
            name: memory.needed_by(learner.iteration.lower(learner.layout()).compile())
            for name, learner in learners.items()
        }
        for name, base in (("games", "play"), ("buffer", "usual"), ("simulations", "play")):
            time = seconds[name] / seconds[base] / (1 if name == "buffer" else FACTOR)
            size = sizes[name] / sizes[base] / FACTOR
            print(
                f"{game.spec}, {FACTOR}x the {name}: time {time:.2f}, memory {size:.2f}", flush=True
            )


if __name__ == "__main__":
    tyro.cli(main)
