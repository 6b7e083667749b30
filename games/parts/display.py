"""How a game looks in the terminal and the browser."""

import html

import numpy as np

from games.gestures import Gesture
from games.parts.rules import Rules, State


class Display(Rules):
    """By default a position is shown as its state's fields."""

    @property
    def title(self) -> str:
        return type(self).__name__

    @property
    def variants(self) -> dict[str, str]:
        """Its usual options, by labels for a menu."""
        return {}

    @property
    def sides(self) -> tuple[str, str]:
        """What the players are called in its picture."""
        return "First", "Second"

    def status(self, state: State, names: tuple[str, str] = ("First", "Second")) -> str:
        """Who moves or who won, in words."""
        if not self.done(state):
            return f"{names[int(self.player(state))]} to move"
        returns = np.asarray(self.returns(state))
        return f"{names[returns.argmax()]} wins" if returns.any() else "Draw"

    def render(self, state: State) -> str:
        return f"{state}\n{self.status(state)}"

    def svg(self, state: State) -> str:
        lines = self.render(state).splitlines()
        rows = "".join(
            f'<text x="8" y="{20 * row}" xml:space="preserve">{html.escape(line)}</text>'
            for row, line in enumerate(lines, start=1)
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{10 * max(map(len, lines)) + 16}" '
            f'height="{20 * len(lines) + 10}" font-family="monospace" font-size="16">{rows}</svg>'
        )

    def gestures(self, state: State) -> dict[int, Gesture]:
        """For the legal actions that can be made by pointing at `svg(state)`."""
        return {}
