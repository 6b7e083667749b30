"""A game behind PettingZoo's interface for agents that take turns."""

import operator
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from games.errors import InputError, excerpt, unknown
from games.game import Game, State

AGENTS = ("player_0", "player_1")
RENDER_MODES = ("ansi", "human")


class PettingZooEnv(AECEnv):
    """`player_0` moves first. An illegal move loses, and a ply cap terminates with its result."""

    game: Game
    game_state: State  # the game's own, as `model.best_move` takes

    def __init__(self, game: Game, render_mode: str | None = None) -> None:
        super().__init__()
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise unknown("render mode", str(render_mode), RENDER_MODES)
        self.game, self.render_mode = game, render_mode
        self.metadata = {
            "name": game.spec,
            "render_modes": list(RENDER_MODES),
            "is_parallelizable": False,
        }
        self.possible_agents = list(AGENTS)
        self.observation_spaces = {agent: _observation_space(game) for agent in AGENTS}
        self.action_spaces = {agent: spaces.Discrete(game.num_actions) for agent in AGENTS}
        self.reset()

    def observation_space(self, agent: str) -> spaces.Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Discrete:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """The games have no chance in them, so there is nothing to seed."""
        self.agents = list(AGENTS)
        self._cumulative_rewards = dict.fromkeys(AGENTS, 0.0)
        self.truncations = dict.fromkeys(AGENTS, False)
        self.infos: dict[str, dict[str, Any]] = {agent: {} for agent in AGENTS}
        self._enter(self.game.init())

    def step(self, action: Any) -> None:
        if not self.agents:
            raise InputError("the game is over, and both agents have left: call reset.")
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        try:
            action = operator.index(action)
        except TypeError:
            raise InputError(f"an action is one integer, not {excerpt(repr(action))}.") from None
        self._enter(self.game.step(self.game_state, action))
        self._accumulate_rewards()
        if self.render_mode == "human":
            self.render()

    def observe(self, agent: str) -> dict[str, np.ndarray]:
        """From that agent's side. The mask is empty unless it is to move."""
        is_mover = AGENTS.index(agent) == int(self.game.player(self.game_state))
        view = self.game.observe if is_mover else self.game.waiting_view
        return {
            "observation": np.array(view(self.game_state), np.float32),
            "action_mask": np.array(self.game.legal_mask(self.game_state) & is_mover, np.int8),
        }

    def render(self) -> str | None:
        """It prints the position in the mode `human`, and otherwise returns it."""
        text = self.game.render(self.game_state)
        if self.render_mode != "human":
            return text
        print(text)
        return None

    def close(self) -> None:
        """There is nothing to release. PettingZoo asks for this wherever there is `render`."""

    def _enter(self, state: State) -> None:
        self.game_state = state
        self.agent_selection = AGENTS[int(self.game.player(state))]
        self.rewards = dict(zip(AGENTS, self.game.returns(state).tolist(), strict=True))
        self.terminations = dict.fromkeys(AGENTS, bool(self.game.done(state)))


def _observation_space(game: Game) -> spaces.Dict:
    """A game promises only that its observations are finite."""
    shape = np.shape(game.observe(game.init()))
    return spaces.Dict(
        observation=spaces.Box(-np.inf, np.inf, shape, np.float32),
        action_mask=spaces.Box(0, 1, (game.num_actions,), np.int8),
    )
