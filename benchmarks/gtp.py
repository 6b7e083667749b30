"""An engine that speaks GTP, as an opponent at pgx's Othello or Go."""

import math
import time

import numpy as np

from boardrl_jax.agents.agent import OutsideAgent
from boardrl_jax.agents.outside.process import Process
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games import Game
from games.game import State
from games.records import Record

_COLOURS = ("black", "white")
_PATIENCE = 120  # seconds for an answer


class GtpEngine(OutsideAgent):
    """Any failure stops the benchmark, so that none can pass for a win of ours."""

    def __init__(self, game: Game, command: list[str]) -> None:
        super().__init__(game)
        self._process, self._told = Process(command), 0

    def begin(self, record: Record) -> None:
        super().begin(record)
        self._ask(f"boardsize {math.isqrt(self.game.num_actions)}")
        self._ask("clear_board")
        self._told = 0

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        actions = self.record.actions
        for ply in range(self._told, len(actions)):
            move = self.game.format_move(state, actions[ply])
            # An Othello engine makes a forced pass by itself.
            if move != "pass" or self.game.name != "pgx:othello":
                self._ask(f"play {_COLOURS[ply % 2]} {move}")
        self._told = len(actions) + 1
        if self.game.name == "pgx:othello" and self.game.legal_mask(state)[-1]:
            return Thought([Candidate(self.game.num_actions - 1)])
        move = self._ask(f"genmove {_COLOURS[len(actions) % 2]}")
        return Thought([Candidate(self.game.parse_move(state, move))])

    def close(self, patience: float = 1.0) -> None:
        self._process.close("quit\n", patience)

    def _ask(self, command: str) -> str:
        self._process.send(f"{command}\n")
        reply = self._process.line(time.monotonic() + _PATIENCE)
        if not reply.startswith("="):
            raise RuntimeError(f"the engine answered {command!r} with {reply!r}")
        return reply[1:].strip()
