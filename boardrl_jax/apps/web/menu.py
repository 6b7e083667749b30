"""What the page may choose from. It names no file and no module, only games and agents."""

import contextlib
import functools
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

import games
from boardrl_jax.agents import defaults, specs
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.search.thinking import Limit
from games import Game, InputError
from games.errors import unknown
from games.records import writing
from games.registry import BUILT_IN

# Simulations for weights, plies for minimax, and the most seconds for either.
STRENGTHS = {
    "Instant": (0, 1, 1.0),
    "Casual": (25, 2, 1.0),
    "Keen": (100, 3, 2.0),
    "Strong": (1000, 4, 5.0),
    "Strongest": (MAX_SIMULATIONS, 8, 10.0),
}
MOST_RECORD_BYTES = 4 * 2**20
_USUAL_STRENGTH = "Keen"
_PLAIN_OPPONENTS = ("minimax", "greedy", "random")


class Menu:
    def __init__(self, agents: Sequence[str] = (), start: str | None = None) -> None:
        self._start = defaults.choose_game(start, agents, otherwise="gomoku")
        self._labels: dict[Game, str] = {}
        for name in BUILT_IN:
            usual = games.make(name).variants.items()
            self._labels |= {games.make(f"{name}:{options}"): label for label, options in usual}
        for game in (self._start, *map(self._own_game, agents)):
            self._labels.setdefault(game, game.spec)
        self._named = [(spec, self._served_by(spec, self._labels)) for spec in agents]

    def game(self, spec: str) -> Game:
        """A record may be of one of our games with options that the menu does not list."""
        if spec.partition(":")[0] in BUILT_IN:
            return games.make(spec)
        return _chosen("game", spec, {game.spec: game for game in self._labels})

    def opponent(self, game: Game, label: str) -> str:
        """Its agent spec."""
        return _chosen("opponent", label, self.opponents(game))

    def opponents(self, game: Game) -> dict[str, str]:
        """Agent specs by their labels, the user's own first."""
        named = self._named
        if game not in self._labels:
            named = [(spec, self._served_by(spec, [game], may_be_none=True)) for spec, _ in named]
        specs = [spec for spec, served in named if game in served]
        labelled: dict[str, str] = {}
        for spec in (*specs, defaults.usual_spec(game)):
            short = PurePath(spec).name if spec in specs else spec.partition(":")[0]
            labelled[spec if short in labelled else short] = spec
        plain = ("perfect", *_PLAIN_OPPONENTS) if game.numbering() else _PLAIN_OPPONENTS
        return labelled | {name: name for name in plain if name not in labelled}

    def limit(self, strength: str) -> Limit:
        sims, depth, seconds = _chosen("strength", strength, STRENGTHS)
        return Limit(sims, depth).within(seconds)

    def variant(self, game: Game) -> dict[str, Any]:
        return {
            "game": game.title,
            "spec": game.spec,
            "label": self._labels.get(game, "As in the record"),
            "sides": game.sides,
            "opponents": list(self.opponents(game)),
            "guide": game.guide,
            "formats": [[suffix, x.title] for suffix, x in writing.writers_for(game).items()],
        }

    @functools.cached_property
    def listing(self) -> dict[str, Any]:
        return {
            "variants": [*map(self.variant, self._labels)],
            "most_bytes": MOST_RECORD_BYTES,
            "strengths": list(STRENGTHS),
            "start": {"spec": self._start.spec, "strength": _USUAL_STRENGTH},
        }

    def _own_game(self, spec: str) -> Game:
        """That of the agent's weights, if it has any."""
        with contextlib.suppress(InputError):  # A user's own game must come from --game.
            return defaults.choose_game(None, [spec])
        return self._start

    def _served_by(self, spec: str, among: Iterable[Game], may_be_none: bool = False) -> list[Game]:
        """The games that an agent can play."""
        found, own = specs.weights_of(spec), self._own_game(spec)
        served, refusal = [], None
        for game in among:
            try:
                if not found or game.name == own.name:
                    defaults.agent(game, spec)
                    served.append(game)
            except InputError as error:
                refusal = error
        if refusal and not (served or may_be_none):
            raise refusal
        return served


def _chosen(kind: str, key: str, choices: dict[str, Any]) -> Any:
    if key not in choices:
        raise unknown(kind, key, choices)
    return choices[key]
