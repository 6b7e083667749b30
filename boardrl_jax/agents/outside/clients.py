"""Outside engines as agents: `uhp:COMMAND` and `gomocup:COMMAND`."""

import abc
import contextlib
import os
import re
import shlex
import shutil
import time
from typing import Any, ClassVar

import numpy as np

from boardrl_jax.agents.agent import Forfeit, OutsideAgent
from boardrl_jax.agents.outside import gomocup
from boardrl_jax.agents.outside.process import Process, Silence
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games import Game, InputError
from games.errors import excerpt
from games.game import State
from games.hive import Hive
from games.records import Record, gomoku, hive

# For a move. A depth or a number of nodes should end a search before the clock does.
_SECONDS, _SECONDS_AT_FIXED_EFFORT = 1.0, 60.0
# How long to wait for each answer to ABOUT, and how long to leave an engine that gives none.
_WAITS_FOR_ABOUT, _PAUSE = (0.02, 0.05, 0.1, 0.2, 0.4), 0.05


def _command(text: str) -> list[str]:
    try:
        words = [text] if shutil.which(text) else _words(text, on_windows=os.name == "nt")
    except ValueError as error:
        raise InputError(f"cannot read the engine's command {excerpt(text)}: {error}.") from None
    name = os.path.expanduser(words[0]) if words else ""  # noqa: PTH111
    if not (program := shutil.which(name)):
        raise InputError(f"there is no program {excerpt(name)}: give an engine's command or path.")
    return [program, *words[1:]]


def _words(text: str, on_windows: bool) -> list[str]:
    """There, a backslash is part of a path, and only a double quote groups words."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if on_windows:
        words.escape, words.quotes = "", '"'
    return list(words)


class Client(OutsideAgent, abc.ABC):
    """Its command is checked now, and started when its first game begins."""

    game: Any
    farewell: ClassVar[str]

    def __init__(
        self,
        game: Game,
        command: str,
        seconds: float = _SECONDS,  # for a move
        grace: float = 1.0,  # after that, until it has hung
        startup: float = 10.0,  # to be ready for a game
    ) -> None:
        super().__init__(game)
        self.command = _command(command)
        self.seconds, self.grace, self.startup = seconds, grace, startup
        self._process: Process | None = None
        self._told = 0  # how many of the game's moves it knows

    def begin(self, record: Record) -> None:
        super().begin(record)
        is_new, self._told = self._process is None, 0
        self._process = self._process or Process(self.command)
        self._new_game(self._process, is_new, time.monotonic() + self.startup)

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        assert self._process
        record = self.record
        self._catch_up(self._process, record)
        began = time.monotonic()
        try:
            move = self._ask(self._process, record, began + self.seconds + self.grace)
            self.overruns += time.monotonic() - began > self.seconds
            return Thought([Candidate(int(self.game.parse_move(state, move)))])
        except InputError as error:
            raise Forfeit(f"played an illegal move: {str(error).rstrip('.')}") from None

    def close(self, patience: float = 1.0) -> None:
        process, self._process = self._process, None
        if process:
            process.close(self.farewell, patience)

    @abc.abstractmethod
    def _new_game(self, process: Process, is_new: bool, deadline: float) -> None: ...

    def _catch_up(self, process: Process, record: Record) -> None:
        """What it is told before its clock starts."""

    @abc.abstractmethod
    def _ask(self, process: Process, record: Record, deadline: float) -> str: ...


class UhpClient(Client):
    farewell = "exit\n"

    def __init__(self, game: Game, command: str, depth: int = 0, **times: float) -> None:
        super().__init__(game, command, **_usual_time(depth) | times)
        self.depth = depth  # asked for in place of a time
        if not isinstance(self.game, Hive):
            raise InputError(f"a uhp engine plays hive, not {self.game.name}.")

    def _new_game(self, process: Process, is_new: bool, deadline: float) -> None:
        if is_new:
            self._reply(process, deadline)
        process.send(f"newgame {hive.type_of(self.game)}\n")
        self._reply(process, deadline)

    def _catch_up(self, process: Process, record: Record) -> None:
        for move in record.moves[self._told :]:
            process.send(f"play {move}\n")
            self._reply(process, time.monotonic() + self.seconds + self.grace)
        self._told = len(record.moves)

    def _ask(self, process: Process, record: Record, deadline: float) -> str:
        clock = time.strftime("%H:%M:%S", time.gmtime(self.seconds))
        process.send(f"bestmove depth {self.depth}\n" if self.depth else f"bestmove time {clock}\n")
        return self._reply(process, deadline).partition(";")[0]

    def _reply(self, process: Process, deadline: float) -> str:
        """Its last line. Those before it may report on the search."""
        last = ""
        while (line := process.line(deadline)).lower() != "ok":
            if re.match(r"(err|invalidmove)\b", line.lower()):
                raise Forfeit(f"answered {excerpt(line)}")
            last = line
        return last


class GomocupClient(Client):
    farewell = "END\r\n"

    def __init__(self, game: Game, command: str, nodes: int = 0, **times: float) -> None:
        super().__init__(game, command, **_usual_time(nodes) | times)
        self.nodes = nodes  # for a move
        self._about: str | None = None  # its answer to ABOUT, which is empty if it gives none
        if not gomoku.is_five_in_a_row(self.game):
            raise InputError(f"a gomocup engine plays gomoku with k=5, not {self.game.spec}.")

    def _new_game(self, process: Process, is_new: bool, deadline: float) -> None:
        rows, cols = self.game.grid
        if not is_new:
            self._await_attention(process)
        self._send(process, f"START {rows}" if rows == cols else f"RECTSTART {cols},{rows}")
        if (reply := self._reply(process, deadline)).upper() != "OK":
            raise Forfeit(f"answered START with {excerpt(reply)}")
        turn, rule = round(1000 * self.seconds), gomoku.number_of(self.game)
        self._send(
            process, f"INFO timeout_turn {turn}", "INFO timeout_match 0", f"INFO rule {rule}"
        )
        if self.nodes:
            self._send(process, f"INFO max_node {self.nodes}")

    def _catch_up(self, process: Process, record: Record) -> None:
        if self._told:
            self._await_attention(process)

    def _await_attention(self, process: Process) -> None:
        """Rapfi drops what arrives just after its move. So ABOUT is sent until one arrives."""
        if self._about == "":
            self._send(process, "ABOUT")
            time.sleep(_PAUSE)
            return
        for wait in _WAITS_FOR_ABOUT:
            self._send(process, "ABOUT")
            with contextlib.suppress(Silence):
                self._about = self._line(process, time.monotonic() + wait)
                return
        self._about = self._about or ""

    def _ask(self, process: Process, record: Record, deadline: float) -> str:
        grid = self.game.grid
        cells = [gomocup.write_cell(grid, action) for action in record.actions]
        self._send(process, f"INFO time_left {gomocup.UNLIMITED}")
        if self._told:
            self._send(process, f"TURN {cells[-1]}")
        elif cells:
            stones = (f"{cell},{1 + (len(cells) - ply) % 2}" for ply, cell in enumerate(cells))
            self._send(process, "BOARD", *stones, "DONE")
        else:
            self._send(process, "BEGIN")
        self._told = len(cells) + 1
        reply = self._reply(process, deadline)
        if reply.upper().startswith("SUGGEST"):
            self._send(process, f"PLAY {reply.split(maxsplit=1)[-1]}")
            reply = self._reply(process, deadline)
        return str(grid.name(gomocup.read_cell(grid, reply)))

    def _send(self, process: Process, *lines: str) -> None:
        process.send("".join(f"{line}\r\n" for line in lines))

    def _reply(self, process: Process, deadline: float) -> str:
        """An ABOUT that was sent again may be answered twice, or late."""
        while (line := self._line(process, deadline)) == self._about or '="' in line:
            pass
        return line

    def _line(self, process: Process, deadline: float) -> str:
        while (line := process.line(deadline)).upper().startswith(("MESSAGE", "DEBUG")):
            pass
        return line


def _usual_time(effort: int) -> dict[str, float]:
    return {"seconds": _SECONDS_AT_FIXED_EFFORT if effort else _SECONDS}
