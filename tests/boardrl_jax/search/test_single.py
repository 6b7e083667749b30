"""The compiled search of one position."""

import functools
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax import inference
from boardrl_jax.core.hashing import mix
from boardrl_jax.formats import reference
from boardrl_jax.search.config import CLASSIC_SEARCH, MATCH_SEARCH, SearchConfig
from boardrl_jax.search.play_style import PLAIN
from boardrl_jax.search.single import many
from boardrl_jax.search.single.compiled import CompiledSearcher, SharedRounds
from boardrl_jax.search.single.graph import keys_of
from boardrl_jax.search.single.rounds import Root, Rounds
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit
from games import InputError
from games.arrays import namespace
from games.batches import stacked
from tests.games.kalah import Kalah
from tests.nim import Nim
from tests.support import after, cells, random_positions

NO_TACTICS = SearchConfig("puct", tactics=False, c_puct=0.5)
SMALL = 2**21
TICTACTOE = games.make("tictactoe")


@pytest.fixture(scope="module", autouse=True)
def traced_once():
    """Searchers with equal rounds share the program that does the searching."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SharedRounds, "jit_advance", functools.cache(SharedRounds.jit_advance))
        yield


def by_player(logits, states):
    """A network with no opinion of any position. Its parameters are each player's logits."""
    return logits[states.player], jnp.zeros(len(states.player))


def low_first(game):
    return np.tile(-np.arange(game.num_actions, dtype=np.float32) / 8, (2, 1))


@functools.cache
def searcher_for(game, config=NO_TACTICS, memory=SMALL):
    rounds = Rounds(game, config, PLAIN, by_player)
    return CompiledSearcher(rounds, low_first(game), jax.devices()[:1], memory)


@functools.cache
def solver(game):
    known = {}

    def first_players_result(state):
        fields = (x for name, x in state._asdict().items() if name != "last_move")
        key = b"".join(np.asarray(x).tobytes() for x in fields)
        if key not in known:
            results = [first_players_result(game.play(state, a)) for a in game.legal_actions(state)]
            best = min if game.player(state) else max
            known[key] = best(results, default=float(game.returns(state)[0]))
        return known[key]

    return first_players_result


@pytest.mark.parametrize(
    ("game", "config"),
    [(TICTACTOE, NO_TACTICS), (TICTACTOE, MATCH_SEARCH), (Kalah(), NO_TACTICS)],
    ids=["plain", "with tactics", "with extra turns"],
)
def test_what_it_proves_is_what_best_play_gives(game, config):
    searcher, solved, seen = searcher_for(game, config, 2**23), solver(game), set()
    for state in random_positions(game, 40):
        thought = searcher.think(state, 100_000, Limit())
        assert thought.simulations < 100_000
        assert thought.value == solved(state) * (-1 if game.player(state) else 1)
        assert solved(game.play(state, thought.move)) == solved(state)
        seen.add(thought.value)
    assert seen == {-1, 0, 1}


def test_equal_positions_share_a_node():
    """Nim has billions of lines of play from here, and 80 positions."""
    thought = searcher_for(Nim(41)).think(Nim(41).init(), 100_000, Limit())
    assert (thought.move, thought.value) == (0, 1) and thought.simulations < 20_000


def test_it_wins_soon_and_loses_late():
    searcher = searcher_for(TICTACTOE, NO_TACTICS, 2**23)
    state = after(TICTACTOE, cells(TICTACTOE, "a1 a2 b2 b1"))
    assert searcher.think(state, 1000, Limit()).spelt_line(TICTACTOE, state) == ["c3"]
    state = after(TICTACTOE, cells(TICTACTOE, "a1 a2 b2"))
    lost = searcher.think(state, 10_000, Limit())
    assert lost.value == -1 and lost.spelt_line(TICTACTOE, state)[0] == "c3"


GOMOKU = games.make("gomoku:size=9")


def test_the_only_defence_is_found_among_the_moves_that_had_no_slot():
    """The open three is far from the first 32 cells, which only the attacker looks beyond."""
    logits = low_first(GOMOKU) * np.float32([[1], [-1]])
    searcher = CompiledSearcher(
        Rounds(GOMOKU, MATCH_SEARCH, PLAIN, by_player), logits, jax.devices()[:1], 2**23
    )
    state = GOMOKU.position(cells(GOMOKU, "a1 i1 a5"), cells(GOMOKU, "e9 f9 g9"))
    assert searcher.think(state, 6000, Limit()).spelt_line(GOMOKU, state)[0] in ("d9", "h9")


def test_a_loss_with_moves_that_had_no_slot_is_not_called_a_proof():
    own, other = cells(GOMOKU, "a9 e9 i9 a7 i6 e6"), cells(GOMOKU, "c1 d1 e1 c2 d2 e2")
    searcher, state = searcher_for(GOMOKU, MATCH_SEARCH, 2**23), GOMOKU.position(own, other)
    found, again = (searcher.think(state, 7000, Limit()) for _ in range(2))
    assert found.value == -0.99 and again == found
    cut_short = searcher.think(state, found.simulations * 2 // 3, Limit())
    assert (cut_short.move, cut_short.value) == (found.move, -0.99)


def test_a_better_move_is_played_before_its_visits_have_caught_up():
    """The policy all but ignores a2, and only the value knows that a stone there is good."""

    def predict(_, states):
        has_it = (states.stones[:, :, 1] & 1).astype(float)
        logits = jnp.zeros(81).at[jnp.array([40, 9])].set(jnp.array([14.0, 7.0]))
        is_first = jnp.all(states.stones == 0, axis=(1, 2))
        logits = jnp.where(is_first[:, None], logits, jnp.arange(81) / 2)
        return logits, 0.6 * (has_it[:, 0] - has_it[:, 1])

    searcher = CompiledSearcher(
        Rounds(GOMOKU, MATCH_SEARCH, PLAIN, predict), {}, jax.devices()[:1], SMALL
    )
    thoughts = [searcher.think(GOMOKU.init(), 8, Limit()) for _ in range(12)]
    chosen, other, *_ = next(x for x in thoughts if x.move == 9).candidates
    assert other.action == 40 and chosen.share < other.share


def test_the_tree_is_kept_and_the_rest_of_its_room_is_used_again():
    searcher, state = searcher_for(GOMOKU, MATCH_SEARCH, 2**23), GOMOKU.init()
    total = 0
    for _ in range(6):
        found = searcher.think(state, 3000, Limit())
        total += found.simulations
        state = GOMOKU.play(state, found.move)
        kept = searcher.think(state, 1, Limit())
        assert kept.simulations == 1 and kept.line[:2] == found.sequel[:2]
    assert total == 18_000 > searcher.capacity


def test_it_stays_within_its_memory():
    searcher = searcher_for(GOMOKU, MATCH_SEARCH, 2**23)
    found = searcher.think(after(GOMOKU, [80]), 100_000, Limit())
    assert 0.9 * searcher.capacity < found.simulations < 3 * searcher.capacity
    assert 2**22 < sum(x.nbytes for x in jax.tree.leaves(searcher.graph)) <= 2**23
    with pytest.raises(InputError, match="needs 1 MB or more"):
        searcher_for(GOMOKU, memory=1000)


def test_it_reports_as_it_goes_and_can_be_stopped(monkeypatch):
    monkeypatch.setattr("boardrl_jax.search.thinking._SECONDS_BETWEEN_REPORTS", 0)
    reports, stop = [], threading.Event()

    def report(thought):
        reports.append(thought.simulations)
        if len(reports) == 3:
            stop.set()

    searcher = searcher_for(GOMOKU, MATCH_SEARCH, 2**23)
    found = searcher.think(after(GOMOKU, [79]), 100_000, Limit(cancelled=stop, report=report))
    assert len(reports) == 3 and reports[0] < reports[1] < reports[2] < found.simulations
    late = searcher.think(after(GOMOKU, [78]), 100_000, Limit().within(0))
    assert late.move in GOMOKU.legal_actions(after(GOMOKU, [78])) and late.simulations < 3000


def test_a_round_copies_no_array_of_the_tree(optimised):
    """That is what keeps the cost of a simulation flat."""
    searcher = searcher_for(GOMOKU, MATCH_SEARCH, 2**23)
    nodes = 2**17

    def larger(x):
        return jax.ShapeDtypeStruct((nodes, *x.shape[1:]) if x.ndim else (), x.dtype)

    graph = jax.tree.map(larger, searcher.graph)
    lowered = searcher._jit_advance.lower(
        searcher.params, graph, Root(GOMOKU.init(), np.ones(81, bool)), *np.int32([1, 1])
    )
    copies = [x for x in lowered.compile().as_text().splitlines() if " copy(" in x]
    assert copies and not [line for line in copies if f"[{nodes}" in line]


def test_a_model_offers_it_and_repeats_itself():
    trained = reference.load("reference", "gomoku:size=6,k=4")

    def moves():
        model = inference.Model(trained)
        state, played = after(model.game, [0, 35]), []
        while not model.game.done(state):
            played.append(model.best_move(state, 300, compiled=True))
            state = model.game.play(state, played[-1])
        return played, model.game.returns(state)[0]

    assert (first := moves()) == moves() and first[1] == 1


@pytest.mark.parametrize("config", [MATCH_SEARCH, CLASSIC_SEARCH], ids=["match", "classic"])
def test_numpy_grows_the_same_graph(config):
    def predict(_, states):
        xp, words = namespace(states), keys_of(states)
        logits = mix(words[:, :1] + np.arange(81, dtype=np.uint32)) / 2.0**29
        return logits.astype(np.float32), xp.astype(words[:, 1] / 2.0**32 - 0.5, np.float32)

    rounds, state = Rounds(GOMOKU, config, PLAIN, predict), after(GOMOKU, [40, 0, 41, 9])
    both = GraphSearcher(rounds, {}, 2**23), CompiledSearcher(rounds, {}, jax.devices()[:1], 2**23)
    ours, compiled = (searcher.think(state, 400, Limit()) for searcher in both)
    assert ours.line == compiled.line and len(ours.line) > 2
    np.testing.assert_allclose(ours.candidates, compiled.candidates, atol=1e-5)


def test_a_batch_keeps_its_graphs_as_the_search_of_one_position_does():
    rounds = Rounds(TICTACTOE, NO_TACTICS, PLAIN, by_player, lanes=1)
    logits = 2 * low_first(TICTACTOE)  # so that the search goes deep where the game will
    alone, kept = GraphSearcher(rounds, logits, SMALL), many.graphs_to_keep(rounds, 2, 60)
    again = jax.jit(many.search_again, static_argnums=(0, 3))
    for ply, moves in enumerate(([], [0, 1], [0, 1, 2, 3], [8])):
        state = after(TICTACTOE, moves)
        seen, kept = again(
            rounds, logits, stacked([state] * 2), 60, kept, np.array([True, not ply])
        )
        thought = jax.tree.map(lambda x: np.asarray(x[0]), seen).thought()
        np.testing.assert_allclose(
            thought.candidates, alone.think(state, 60, Limit()).candidates, atol=1e-5
        )
        assert (seen.visits[0].sum() > thought.simulations) == (ply in (1, 2))
        assert seen.visits[1].sum() == 60
