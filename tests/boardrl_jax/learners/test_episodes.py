import jax
import jax.numpy as jnp
import numpy as np

import games
from boardrl_jax.learners import episodes
from tests.support import Scripted

GAME = games.make("tictactoe")


@jax.jit
def advance(opponent, *arguments):
    return episodes.Episodes(GAME, episodes.result(GAME), opponent).advance(*arguments)


def play(opponent, moves):
    ongoing, history = episodes.new_games(GAME, 1), []
    for move in moves:
        ongoing, turn, counts = advance(opponent, jax.random.key(0), ongoing, np.array([move]))
        history.append(jax.tree.map(lambda x: x.item(), (turn, counts)))
    return jax.tree.map(lambda x: np.asarray(x)[0], ongoing), history


def test_self_play_stores_the_end_and_starts_afresh():
    ongoing, history = play(None, [0, 3, 1, 4, 8, 5])
    assert [turn for turn, _ in history] == [(0, 0, False)] * 5 + [(1, 0, True)]
    counts = history[-1][1]
    assert (counts["second_wins"], counts["losses"], counts["game_length/sum"]) == (1, 1, 6)
    assert GAME.legal_mask(ongoing.states).all() and ongoing.plies == 0


def test_an_opponent_replies_and_the_learner_changes_seats():
    opponent = Scripted(GAME, jnp.arange(9))
    ongoing, history = play(opponent, [8, 7, 3])  # The opponent takes 0, 1 and 2.
    assert [turn for turn, _ in history] == [(0, 0, False), (0, 0, False), (0, 1, True)]
    assert history[-1][1]["losses"] == history[-1][1]["opponent_reward/sum"] == 1
    assert (ongoing.seat, ongoing.plies, ongoing.states.last_move) == (1, 1, 0)

    ongoing, history = play(opponent, [8, 7, 3, 2, 4, 6])  # Now it takes 0, 1 and 3.
    turn, counts = history[-1]
    assert turn == (1, 0, True) and (counts["wins"], counts["second_wins"]) == (1, 1)
    assert counts["reward/sum"] == 1 and (ongoing.seat, ongoing.plies) == (0, 0)


def test_an_illegal_move_is_counted_and_loses():
    _, history = play(None, [4, 4])
    turn, counts = history[-1]
    assert turn == (-1, 0, True) and counts["illegal_moves"] == 1
