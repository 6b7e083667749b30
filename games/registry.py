"""From a spec to a game."""

import functools
import inspect
import re
import typing
from typing import Any

from games import chance, own_games
from games.errors import InputError, excerpt
from games.game import Game
from games.halma import Halma
from games.hive import Hive
from games.k_in_a_row import Gomoku, TicTacToe
from games.pgx_adapter import Pgx
from games.specs import convert_options, parse_options

BUILT_IN: dict[str, type[Game]] = {
    "gomoku": Gomoku,
    "tictactoe": TicTacToe,
    "halma": Halma,
    "hive": Hive,
}

# These change when a game ends, but not what its moves and positions mean.
_ENDING_OPTIONS = ("max_plies", "repetition", "exact")

_CLASS_SPEC = re.compile(r"(?P<module>\w+(\.\w+)*):(?P<name>[^\W\d]\w*)(:(?P<options>.*))?")


def make(spec: str | Game, /, **options: Any) -> Game:
    """Builds `"gomoku:size=15"`, `"pgx:hex"` or `"package.module:Class"`. A game passes through.

    Keyword options override those in the spec.
    """
    game = make_unchecked(spec, **options)
    if type(game) not in (*BUILT_IN.values(), Pgx) and (fault := chance.fault_of(game)):
        raise InputError(f"{game.spec}: {fault}")
    return game


def make_unchecked(spec: str | Game, /, **options: Any) -> Game:
    """Builds a game as `make` does, even one that no search could play fairly."""
    if isinstance(spec, Game):
        return make_unchecked(spec.spec, **options) if options else spec
    if not isinstance(spec, str):
        given = f"the class itself: call it, as {spec.__name__}()" if isinstance(spec, type) else ""
        raise InputError(f"expected a game or its spec, not {given or excerpt(repr(spec))}.")
    if is_built_in(spec):
        return _make_built_in(spec, options)
    match = _CLASS_SPEC.fullmatch(spec.strip())
    game_class = own_games.import_class(match["module"], match["name"]) if match else None
    if not (match and game_class):
        raise own_games.unknown_game(spec, BUILT_IN)
    return _build(match["name"], game_class, parse_options(match["options"] or "") | options)


def is_built_in(spec: str) -> bool:
    """Whether `make(spec)` is sure to import no module that the spec names."""
    return _split(spec)[0] in (*BUILT_IN, "pgx")


def is_alike(spec: str, game: Game) -> bool:
    """Whether the games of `spec` are also games of `game`, but for where they end."""
    if not is_built_in(spec):  # Nothing is imported for it. Its module may have been `__main__`.
        return spec.partition(":")[2].lower() == game.spec.partition(":")[2].lower() != ""
    other, ignored = _of_spec(spec), dict.fromkeys(_ENDING_OPTIONS)
    if game.options.get("queen_first"):  # That only allows more.
        ignored["queen_first"] = None
    return other.name == game.name and other.options | ignored == game.options | ignored


@functools.lru_cache(64)
def _of_spec(spec: str) -> Game:
    return make(spec)


def _split(spec: str) -> tuple[str, str]:
    name, _, rest = spec.partition(":")
    return name.strip().lower(), rest.strip()


def _make_built_in(spec: str, options: dict[str, Any]) -> Game:
    name, rest = _split(spec)
    if name == "pgx":
        convert_options("a pgx game", options, {})
        return Pgx(rest.lower())
    return _build(name, BUILT_IN[name], parse_options(rest) | options)


def _build(name: str, game_class: type[Game], options: dict[str, Any]) -> Game:
    parameters = inspect.signature(game_class, eval_str=True).parameters
    types = {key: _option_type(parameter) for key, parameter in parameters.items()}
    converted = convert_options(name, options, types)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in converted:
            raise InputError(f"{name} needs the option {key}=...")
    return game_class(**converted)


def _option_type(parameter: inspect.Parameter) -> type:
    if parameter.annotation is parameter.empty:
        return type(parameter.default)
    return (typing.get_args(parameter.annotation) or [parameter.annotation])[0]  # int | None
