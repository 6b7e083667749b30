import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.learners import replay


def filled(count, capacity=8):
    buffer = replay.empty(jnp.zeros(1, int), capacity)
    for item in range(1, count + 1):
        buffer = jax.jit(replay.add)(buffer, np.array([item]))
    return buffer


@jax.jit
def drawn(buffer):
    return replay.read(buffer, replay.sample(buffer, jax.random.key(0), 500))


def test_empty_slots_are_never_drawn():
    assert set(drawn(filled(3)).tolist()) == {1, 2, 3}


def test_the_oldest_steps_make_way():
    assert set(drawn(filled(11)).tolist()) == set(range(4, 12))


def test_later_steps_follow_around_the_ring_and_stop_at_the_newest():
    onwards = jax.jit(replay.read_onwards, static_argnums=2)
    steps, played = jax.device_get(onwards(filled(11), replay.Sample(*np.array([[0], [6]])), 7))
    assert steps[played].tolist() == [7, 8, 9, 10, 11]


def test_adding_needs_no_second_buffer():
    step = jnp.zeros((4, 9))
    buffer = replay.empty(step, 250_000)
    memory = jax.jit(replay.add, donate_argnums=0).lower(buffer, step).compile().memory_analysis()
    assert memory.alias_size_in_bytes >= np.asarray(buffer.steps).nbytes
    assert memory.temp_size_in_bytes < 10_000
