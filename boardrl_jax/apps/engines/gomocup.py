"""Our Gomoku engine, on Gomocup's protocol, which is Piskvork's."""

import contextlib
import dataclasses
import functools
import math
import time
from collections.abc import Callable

from boardrl_jax.agents.helper.resources import MB, MOST_CORES, NUMPY_ALONE, Resources
from boardrl_jax.agents.outside.gomocup import read_cell, write_cell
from boardrl_jax.apps.engines import serving, swap2
from boardrl_jax.core import versions
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.search.thinking import Limit, Thought
from games import InputError
from games.errors import excerpt
from games.grid import Grid
from games.k_in_a_row import Gomoku
from games.k_in_a_row.variants import MAX_SIDE
from games.records import gomoku
from games.records.gomoku import K

_OWN, _OTHER = 1, 2
_DEFAULTS = {"timeout_turn": 1000} | dict.fromkeys(
    ("timeout_match", "max_memory", "max_node", "thread_num", "rule"), 0
)
_MOVES_TO_COME = 20  # among which the game's remaining time is shared
_OWN_MEGABYTES = 64  # an upper bound for the program at rest


class GomocupEngine:
    def __init__(self, agent: str | None = None, resources: Resources = NUMPY_ALONE) -> None:
        self.settings = dict(_DEFAULTS)
        self._news: list[str] = []  # which goes out with the next move
        self._brain = serving.Brain("gomoku", agent, resources, self._news.append)
        self._is_dismissed = False  # END came during a search
        self._resources = resources
        self._board: Grid | None = None
        self._stones: dict[int, int] = {}  # whose each is, by cell, in the order of play
        self._spent = 0.0  # milliseconds, in this game
        # Between BOARD or SWAP2BOARD and DONE: that command, and its lines so far.
        self._listing: tuple[str, list[str]] | None = None
        self._commands: dict[str, Callable[[str], str]] = {
            "START": self._square_start,
            "RECTSTART": lambda sizes: self._start(*sizes.partition(",")[::2]),
            "RESTART": lambda _: self._start(self._grid.cols, self._grid.rows),
            "INFO": self._info,
            "BEGIN": lambda _: self._move(self._stones),
            "TURN": lambda cell: self._move(self._added(self._stones, cell, _OTHER)),
            "PLAY": self._play,
            "TAKEBACK": self._take_back,
            "ABOUT": lambda _: f'name="{serving.NAME}", version="{versions.of_library()}"',
        }

    def greeting(self) -> list[str]:
        return []

    def overhear(self, line: str) -> None:
        """A manager kills an engine that is not gone within a second of END."""
        if line.upper() == "END":
            self._brain.hurry()
            self._is_dismissed = self._brain.is_searching
            self._brain.interrupt()

    def reply(self, line: str) -> list[str] | None:
        if line.upper() == "END":
            return None
        try:
            answer = self._answer(line)
        except InputError as error:
            answer = f"ERROR {' '.join(str(error).split())}"
        return None if self._is_dismissed else answer.splitlines()

    def _answer(self, line: str) -> str:
        word, *rest = line.upper().split(maxsplit=1)
        if self._listing and word == "DONE":
            (command, lines), self._listing = self._listing, None
            return self._replace(lines) if command == "BOARD" else self._swap2(lines)
        if self._listing:
            if len(self._listing[1]) <= MAX_SIDE**2:  # One more than that is sure to be refused.
                self._listing[1].append(line)
        elif word in ("BOARD", "SWAP2BOARD"):
            self._listing = word, []
        elif word in self._commands:
            return self._commands[word]("".join(rest))
        else:
            return f"UNKNOWN {excerpt(word)} is not a command of this engine"
        return ""

    @property
    def _grid(self) -> Grid:
        if self._board is None:
            raise InputError("there is no game yet: send START.")
        return self._board

    def _square_start(self, text: str) -> str:
        """Yixin-Board gives both sides."""
        sizes = text.replace(",", " ").split()
        return self._start(*sizes) if len(sizes) == 2 else self._start(text, text)

    def _start(self, *sizes: str | int) -> str:
        if not all(str(size).strip() in map(str, range(K, MAX_SIDE + 1)) for size in sizes):
            raise InputError(f"unsupported size: the board's sides run from {K} to {MAX_SIDE}.")
        cols, rows = map(int, sizes)
        try:
            game = gomoku.game_of(Grid(rows, cols), self.settings["rule"])
        except InputError:  # A complaint about the rule must wait for a move.
            game = Gomoku(rows=rows, cols=cols)
        # The move clock is not running yet, so the slow first call is made now.
        self._brain.think(game, game.init(), Limit(sims=1, depth=1).within(0.05))
        self._board, self._stones, self._spent = game.grid, {}, 0.0
        serving.collect_garbage()
        return "OK"

    def _info(self, text: str) -> str:
        with contextlib.suppress(ValueError):
            key, value = text.lower().split()
            if key in (*_DEFAULTS, "time_left"):
                self.settings[key] = min(max(int(value), -1), 2**63)
            if key in ("max_memory", "thread_num", "rule"):
                self._brain.allow(self._allowed())
                with contextlib.suppress(InputError):  # A complaint must wait for a move.
                    self._brain.prepare(self._rules())
        return ""

    def _allowed(self) -> Resources:
        """The manager's limits come before the command's own."""
        allowed, memory, threads = (
            self._resources,
            self.settings["max_memory"],
            self.settings["thread_num"],
        )
        if memory > 0:
            allowed = dataclasses.replace(allowed, memory=max(memory // MB - _OWN_MEGABYTES, 1))
        if threads > 0:
            allowed = dataclasses.replace(allowed, cores=min(threads, MOST_CORES))
        return allowed

    def _replace(self, lines: list[str]) -> str:
        stones: dict[int, int] = {}
        for line in lines:
            cell, _, owner = line.rpartition(",")
            if owner.strip() not in (str(_OWN), str(_OTHER)):
                raise InputError(f"{excerpt(line)} is not x,y,1 or x,y,2.")
            stones = self._added(stones, cell, int(owner))
        return self._move(stones)

    def _swap2(self, lines: list[str]) -> str:
        """The manager goes on with BOARD, so our own board stays as it is."""
        began, limit, game = time.monotonic(), self._limit(), self._rules()
        stones: dict[int, int] = {}
        for line in lines:
            stones = self._added(stones, line, _OTHER)
        cells = swap2.answer(game, list(stones), functools.partial(self._brain.think, game), limit)
        self._spent += 1000 * (time.monotonic() - began)
        return " ".join(write_cell(game.grid, cell) for cell in cells) or "SWAP"

    def _play(self, cell: str) -> str:
        self._stones = self._added(self._stones, cell, _OWN)
        return write_cell(self._grid, read_cell(self._grid, cell))

    def _take_back(self, cell: str) -> str:
        if not self._stones.pop(read_cell(self._grid, cell), None):
            raise InputError(f"there is no stone on {cell}.")
        return "OK"

    def _added(self, stones: dict[int, int], text: str, owner: int) -> dict[int, int]:
        if (cell := read_cell(self._grid, text)) in stones:
            raise InputError(f"{write_cell(self._grid, cell)} is already occupied.")
        return stones | {cell: owner}

    def _move(self, stones: dict[int, int]) -> str:
        """The board takes these stones, and ours, only if there is a move to make."""
        began, limit, game = time.monotonic(), self._limit(), self._rules()
        own, other = ([cell for cell in stones if stones[cell] == side] for side in (_OWN, _OTHER))
        if game.done(state := game.position(own, other)):
            raise InputError("there is no move to make: the game is over.")

        def tell(thought: Thought) -> str:
            return _message(game.grid, thought, time.monotonic() - began)

        thought = self._brain.think(game, state, limit, tell)
        self._stones = stones | {thought.move: _OWN}
        self._spent += 1000 * (time.monotonic() - began)
        told = [f"MESSAGE {news}" for news in self._news]
        if thought.simulations:
            told.append(tell(thought))
        self._news.clear()
        return "\n".join([*told, write_cell(game.grid, thought.move)])

    def _rules(self) -> Gomoku:
        return gomoku.game_of(self._grid, self.settings["rule"])

    def _limit(self) -> Limit:
        turn, whole, nodes = (
            self.settings[key] for key in ("timeout_turn", "timeout_match", "max_node")
        )
        # It is sent before each move, so an old one is not used again.
        left = self.settings.pop("time_left", whole - self._spent if whole > 0 else math.inf)
        if turn <= 0:  # As fast as possible, which is no licence to play without looking.
            return Limit(sims=1, depth=1).on_clock(left / _MOVES_TO_COME / 1000)
        seconds = min(turn, left / _MOVES_TO_COME) / 1000
        return Limit(min(nodes, MAX_SIMULATIONS) if nodes > 0 else MAX_SIMULATIONS).on_clock(
            seconds
        )


def _message(grid: Grid, thought: Thought, seconds: float) -> str:
    """With the short names that other engines use. `ev` is in thousandths of a win."""
    line = " ".join(write_cell(grid, cell) for cell in thought.line)
    return (
        f"MESSAGE depth {len(thought.line)} ev {1000 * (thought.value or 0):.0f} "
        f"n {thought.simulations} tm {1000 * seconds:.0f} pv {line}"
    )
