"""Our Hive engine, on the Universal Hive Protocol."""

import contextlib
import dataclasses
import functools
import re
import sys
from collections.abc import Callable
from typing import NamedTuple

from boardrl_jax.agents.helper.resources import NUMPY_ALONE, Resources
from boardrl_jax.apps.engines import serving
from boardrl_jax.core import versions
from boardrl_jax.search.config import MAX_DEPTH, MAX_SECONDS, MAX_SIMULATIONS
from boardrl_jax.search.thinking import Limit, Thought
from games import Game, InputError
from games.errors import excerpt, unknown
from games.game import State
from games.hive import Hive, notation
from games.records import Record, game_string

_MOST_PERFT = 4


class _Option(NamedTuple):
    default: int
    low: int
    high: int

    def read(self, text: str) -> int:
        return min(max(_number(text), self.low), self.high)

    def describe(self, value: int) -> list[object]:
        return ["int", value, *self]


class _Switch(NamedTuple):
    default: bool = False

    def read(self, text: str) -> bool:
        if text not in ("true", "false"):
            raise InputError(f"{excerpt(text)} is neither True nor False.")
        return text == "true"

    def describe(self, value: int) -> list[object]:
        return ["bool", value, self.default]


_OPTIONS: dict[str, _Option | _Switch] = {
    # These two are for `bestmove depth`. Weights search by simulations, and have no depth.
    "SimulationsPerDepth": _Option(100, 1, MAX_SIMULATIONS),
    "MaxSecondsAtDepth": _Option(30, 1, MAX_SECONDS),
    "ReportIntermediateBestMoves": _Switch(),
    "DrawByRepetition": _Switch(),
}


class _InvalidMove(InputError):
    pass


class UhpEngine:
    def __init__(
        self, agent: str | None = None, resources: Resources = NUMPY_ALONE, repetition: bool = False
    ) -> None:
        self.options = {name: option.default for name, option in _OPTIONS.items()}
        self.options["DrawByRepetition"] = repetition
        self._game: _Game | None = None
        self._last_search: Callable[[], str] | None = None
        self.brain = serving.Brain(
            "hive", agent, resources, functools.partial(print, file=sys.stderr)
        )
        self._commands: dict[str, Callable[[str], list[str]]] = {
            "info": self._info,
            "newgame": self._newgame,
            "play": self._play,
            "pass": lambda _: self._play("pass"),
            "validmoves": self._validmoves,
            "bestmove": self._bestmove,
            "lastsearch": self._lastsearch,
            "undo": self._undo,
            "options": self._options,
            "perft": self._perft,
            "help": lambda _: [f"Commands: {', '.join(self._commands)}, exit"],
        }

    def greeting(self) -> list[str]:
        return [*self._info(""), "ok"]

    def overhear(self, line: str) -> None:
        if line.lower() == "exit":
            self.brain.interrupt()

    def reply(self, line: str) -> list[str] | None:
        word, *rest = line.split(maxsplit=1)
        word = "help" if word == "?" else word.lower()
        if word == "exit":
            return None
        try:
            if word not in self._commands:
                raise unknown("command", word, self._commands)
            return [*self._commands[word]("".join(rest)), "ok"]
        except InputError as error:
            kind = "invalidmove" if isinstance(error, _InvalidMove) else "err"
            return [f"{kind} {' '.join(str(error).split())}", "ok"]

    def _info(self, _: str) -> list[str]:
        return [f"id {serving.NAME} {versions.of_library()}", "Mosquito;Ladybug;Pillbug"]

    def _newgame(self, text: str) -> list[str]:
        rules, moves = game_string.fields(text or "Base")
        game = _Game(dataclasses.replace(rules, repetition=bool(self.options["DrawByRepetition"])))
        for number, move in enumerate(moves, start=1):
            try:
                game.play(move)
            except InputError as error:
                raise InputError(f"move {number}: {error}") from None
        self._game = game
        with contextlib.suppress(InputError):  # Weights that do not fit are refused at bestmove.
            self.brain.prepare(game.rules)
        serving.collect_garbage()
        return [str(game)]

    def _play(self, move: str) -> list[str]:
        game = self._unfinished()
        if not move:
            raise InputError("play needs a move.")
        try:
            game.play(move)
        except InputError as error:
            raise _InvalidMove(error) from None
        return [str(game)]

    def _validmoves(self, _: str) -> list[str]:
        record = self._unfinished().record
        actions = record.game.legal_actions(record.state)
        return [";".join(record.game.format_move(record.state, action) for action in actions)]

    def _bestmove(self, text: str) -> list[str]:
        record, limit = self._unfinished().record, self._limit(" ".join(text.lower().split()))
        game, state = record.game, record.state

        def tell(thought: Thought) -> str:
            """In Mzinga's fields."""
            move, *sequel = thought.spelt_line(game, state)
            value = f"{thought.value or 0:.3f}"
            return ";".join(map(str, [move, len(thought.line), value, *sequel]))

        reports = self.options["ReportIntermediateBestMoves"]
        thought = self.brain.think(game, state, limit, tell if reports else None)
        self._last_search = lambda: f"simulations {thought.simulations};{tell(thought)}"
        told = [tell(thought)] if reports else []
        return [*told, game.format_move(state, thought.move)]

    def _lastsearch(self, _: str) -> list[str]:
        """The protocol's own lines have no field for the simulations."""
        if self._last_search is None:
            raise InputError("there has been no search yet: send bestmove.")
        return [self._last_search()]

    def _limit(self, text: str) -> Limit:
        if clock := re.fullmatch(r"time ([0-9]{1,4}):([0-9]{1,4}):([0-9]{1,4}(\.[0-9]+)?)", text):
            return Limit().on_clock(3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]))
        if not (plies := re.fullmatch(r"depth ([0-9]{1,9})", text)):
            raise InputError("write bestmove time hh:mm:ss, or bestmove depth and a number.")
        depth = min(max(int(plies[1]), 1), MAX_DEPTH)
        sims = min(depth * self.options["SimulationsPerDepth"], MAX_SIMULATIONS)
        return Limit(sims, depth).on_clock(self.options["MaxSecondsAtDepth"])

    def _undo(self, text: str) -> list[str]:
        game = self._started()
        played = len(game.spellings)
        if not 1 <= (count := _number(text or "1")) <= played:
            raise InputError(f"cannot take back {count} of the {played} moves that were played.")
        game.rewind(played - count)
        return [str(game)]

    def _options(self, text: str) -> list[str]:
        match text.lower().split():
            case []:
                names = list(_OPTIONS)
            case ["get", name]:
                names = [_option_name(name)]
            case ["set", name, value]:
                names = [_option_name(name)]
                self.options[names[0]] = _OPTIONS[names[0]].read(value)
            case _:
                raise InputError("write options, options get NAME, or options set NAME VALUE.")
        return [";".join(map(str, [n, *_OPTIONS[n].describe(self.options[n])])) for n in names]

    def _perft(self, text: str) -> list[str]:
        record = self._started().record
        if not 0 <= (deepest := _number(text or "1")) <= _MOST_PERFT:
            raise InputError(f"perft's depth runs from 0 to {_MOST_PERFT}.")
        counts = (_perft(record.game, record.state, depth) for depth in range(deepest + 1))
        return [f"perft({depth}) = {count:,}" for depth, count in enumerate(counts)]

    def _started(self) -> "_Game":
        if self._game is None:
            raise InputError("there is no game yet: start one with newgame.")
        return self._game

    def _unfinished(self) -> "_Game":
        if self._started().record.is_over:
            raise InputError("the game is over: use newgame or undo.")
        return self._started()


class _Game:
    """A GameString keeps the spelling that each move was played in."""

    def __init__(self, rules: Hive) -> None:
        self.rules, self.record = rules, Record(rules)
        self.spellings: list[str] = []

    def play(self, move: str) -> None:
        self.record.play_text(move)
        self.spellings.append(notation.tidied(move))

    def rewind(self, plies: int) -> None:
        self.record.rewind(plies)
        del self.spellings[plies:]

    def __str__(self) -> str:
        return game_string.write(self.rules, self.record.result, self.spellings)


def _number(text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        raise InputError(f"{excerpt(text)} is not a whole number.")
    return int(text)


def _option_name(text: str) -> str:
    if not (name := next((name for name in _OPTIONS if name.lower() == text), "")):
        raise unknown("option", text, _OPTIONS)
    return name


def _perft(game: Game, state: State, depth: int) -> int:
    actions = game.legal_actions(state)
    if depth < 2:
        return len(actions) if depth else 1
    return sum(_perft(game, game.play(state, action), depth - 1) for action in actions)
