"""What `games.check` and `games.make` say about a newcomer's mistakes."""

import collections
import sys

import jax
import numpy as np
import pytest

import boardrl_jax as brl
import games
from tests.games.kalah import Kalah, State
from tests.nim import Nim


def changing(method, change):
    """Kalah, with `change(result, *arguments)` applied to what one method gives."""

    def changed(self, *arguments):
        return change(getattr(Kalah, method)(self, *arguments), *arguments)

    return type("Faulty", (Kalah,), {method: changed})()


def writes_into_the_state(after, state, action):
    state.pits[0, 0] += 1
    return after


def writes_into_a_copy(after, state, action):
    pits = after.pits.copy()
    pits[0, 0] += 0
    return after._replace(pits=pits)


def loops_over_the_seeds(after, state, action):
    return [after for _ in range(1 + state.pits[0, 0])].pop()


def without(field):
    names = [name for name in State._fields if name != field]
    smaller = collections.namedtuple("State", names)
    return lambda state: smaller(*(getattr(state, name) for name in names))


def overflows(seen, state):
    return seen + ((state.player.astype(int) + 1) * 2**30 * 4 > 0)


MISTAKES = {
    "an if": (
        changing("play", lambda after, *_: after if after.player < 2 else None),
        ["play must trace", "test_mistakes.py, line", "if after.player", "xp.where"],
    ),
    "a loop": (changing("play", loops_over_the_seeds), ["play must trace", "games.while_loop"]),
    "np for xp": (
        changing("observe", lambda seen, _: np.asarray(seen)),
        ["observe must trace", "xp in place of np"],
    ),
    "a write": (changing("play", writes_into_the_state), ["play must not", "into state.pits"]),
    "a write to a copy": (changing("play", writes_into_a_copy), ["play must trace", "new array"]),
    ".at": (
        changing("play", lambda after, *_: after.pits.at[0].set(0)),
        ["play raised AttributeError", "NumPy's arrays"],
    ),
    "int64": (
        changing("play", lambda after, *_: after._replace(pits=after.pits.astype(np.int64))),
        ["play changed state.pits from int8[2, 4] to int64[2, 4]", "astype"],
    ),
    "a shape": (
        changing("play", lambda after, *_: after._replace(player=after.player[None])),
        ["play changed state.player from int8 to int8[1]"],
    ),
    "promotion under jit": (
        changing("play", lambda after, _, action: after._replace(pits=after.pits + 0 * action)),
        ["under jit, play changed state.pits from int8[2, 4] to int32[2, 4]"],
    ),
    "an overflow under jit": (
        changing("observe", overflows),
        ["observe must give the same under jit", "[0, 0] is 2.0 against 3.0", "32 bits"],
    ),
    "an int from play": (
        changing("play", lambda after, *_: after._replace(player=int(after.player))),
        ["play changed state.player from int8 to a Python int"],
    ),
    "an int from init": (
        changing("init", lambda state: state._replace(outcome=0)),
        ["init must give state.outcome", "np.int8(0)", "a Python int"],
    ),
    "a list": (
        changing("init", lambda state: state._replace(pits=state.pits.tolist())),
        ["state.pits as a list", "np.array"],
    ),
    "a dict": (changing("init", State._asdict), ["NamedTuple", "a Python dict"]),
    "no player": (changing("init", without("player")), ["no field player"]),
    "no outcome": (changing("init", without("outcome")), ["no field outcome"]),
    "no return": (changing("play", lambda *_: None), ["play must return a State", "None"]),
    "a loss as -1": (
        changing("play", lambda after, *_: after._replace(outcome=-after.outcome)),
        ["state.outcome must be a games.Outcome", "but is -"],
    ),
    "a mask of numbers": (
        changing("legal_mask", lambda mask, _: mask.astype(np.int32)),
        ["legal_mask must be bool[3], but is int32[3]"],
    ),
    "a mask in rows": (changing("legal_mask", lambda mask, _: mask[None]), ["is bool[1, 3]"]),
    "a mask as a list": (changing("legal_mask", lambda mask, _: list(mask)), ["a Python list"]),
    "moves after the end": (
        changing("legal_mask", lambda mask, state: mask | (state.outcome != 0)),
        ["legal_mask allows [0, 1, 2]", "& ~self.done(state)"],
    ),
    "an exception": (
        changing("render", lambda text, _: {}["pit"]),
        ["at the start: render raised KeyError: 'pit'"],
    ),
}


def test_kalah_itself_conforms():
    games.check(Kalah())


def test_python_numbers_pass_where_they_do_no_harm():
    class Loose(Nim):
        def init(self):
            return super().init()._replace(player=0)

    games.check(Loose())


@pytest.mark.parametrize("name", MISTAKES)
def test_check_names_the_method_and_the_field(name):
    game, fragments = MISTAKES[name]
    with pytest.raises(games.ConformanceError) as raised:
        games.check(game, num_games=2)
    for fragment in fragments:
        assert fragment in str(raised.value)


SOURCE = """
import games
from tests.nim import Nim as _Nim

class Oware(_Nim, games.Game): ...
class Plain: ...
def build(): return Oware()
game = Oware()
del _Nim
"""


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "oware.py").write_text(SOURCE)
    yield tmp_path / "oware.py"
    sys.modules.pop("oware", None)


@pytest.mark.parametrize("spec", ["oware", "Oware", "oware.py", "oware.Oware", "oware:stones=3"])
def test_a_bare_name_gets_a_hint_and_imports_nothing(spec, own_module):
    with pytest.raises(games.InputError, match=r"did you mean oware:Oware\?"):
        games.make(spec)
    assert "oware" not in sys.modules


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("oware:oware", "named 'oware'"),
        ("oware.py:Oware", "no .py"),
        ("./oware.py:Oware", "no folder"),
        (r"C:\games\oware.py:Oware", "no folder"),
        ("oware:build", "a function"),
        ("oware:game", "an instance"),
        ("oware:Plain", r"class Plain\(games.Game\)"),
    ],
)
def test_a_mistyped_class_gets_the_right_spec(spec, cause, own_module):
    with pytest.raises(games.InputError, match=f"{cause}.* oware:Oware"):
        games.make(spec)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("import absent", "No module named 'absent'"), ("pits", "NameError"), ("def", "SyntaxError")],
)
def test_an_error_in_the_module_is_reported_as_that(line, cause, own_module):
    own_module.write_text(f"import games\n{line}\n")
    with pytest.raises(games.InputError, match=f"^importing oware failed .*py, line 2: .*{cause}"):
        games.make("oware:Oware")


def test_a_class_is_not_yet_a_game():
    with pytest.raises(games.InputError, match=r"call it, as Kalah\(\)"):
        games.check(Kalah)


def with_dice(make_key):
    """Nim, in which a roll may turn any move into taking one stone."""
    Rolled = collections.namedtuple("Rolled", [*Nim().init()._fields, "key"])

    class Dice(Nim):
        def init(self):
            return Rolled(*super().init(), make_key(0))

        def play(self, state, action):
            key, roll = jax.random.split(state.key)
            return Rolled(*super().play(state, action * jax.random.bernoulli(roll)), key)

    return Dice()


@pytest.mark.parametrize("make_key", [jax.random.key, jax.random.PRNGKey])
def test_a_game_that_keeps_its_dice_in_its_state_is_refused(make_key, tmp_path):
    game, message = with_dice(make_key), r"must be deterministic, but state\.key is a JAX"
    with pytest.raises(games.ConformanceError, match=message):
        games.check(game)
    with pytest.raises(games.InputError, match=message):
        brl.train("alphazero", game=game, out=tmp_path / "run")
    with pytest.raises(games.InputError, match=message):
        brl.agents.make(game, "mcts")
    assert not (tmp_path / "run").exists()


def test_a_pair_of_bitboards_is_no_key():
    WithBoards = collections.namedtuple("WithBoards", [*Nim().init()._fields, "boards"])

    class Salted(Nim):
        def init(self):
            return WithBoards(*super().init(), np.zeros(2, np.uint32))

        def play(self, state, action):
            salt = jax.random.bits(jax.random.PRNGKey(0), (2,))
            return WithBoards(*super().play(state, action), state.boards ^ salt)

    assert games.make(Salted()) == Salted()
