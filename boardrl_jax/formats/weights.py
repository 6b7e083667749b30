"""Trained weights, and the self-describing `.npz` file that holds them. NumPy alone."""

import dataclasses
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

import games
from boardrl_jax import networks
from boardrl_jax.core import settings
from boardrl_jax.core.files import require_format, user_path
from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.portable import portable
from boardrl_jax.export.programs import Program, ProgramNetwork
from boardrl_jax.formats import datasets, npz
from boardrl_jax.networks import Network, NetworkConfig, Params
from boardrl_jax.networks.network import MODULE, PROGRAM
from boardrl_jax.search.config import MATCH_SEARCH, SearchConfig
from boardrl_jax.search.play_style import PLAIN, PlayStyle
from games import Game, InputError
from games.errors import unknown
from games.records.archives import SUFFIXES as RECORD_SUFFIXES
from games.registry import is_built_in

FORMAT = 2  # Our own architectures are still written as 1, which every release reads.
MAX_BYTES = 2**30  # unpacked
LATEST, BEST = "weights.npz", "best.npz"  # in a run folder


@dataclasses.dataclass(frozen=True)
class Weights:
    network: Network
    params: Params
    search: SearchConfig = MATCH_SEARCH  # how they search
    style: PlayStyle = PLAIN

    @property
    def game(self) -> Game:
        return self.network.game

    def stored(self) -> "StoredWeights":
        rest = self.search, self.style, self.params
        try:
            network = portable(self.network, self.params)
        except NotExportable as error:
            return StoredWeights(self.game.spec, NetworkConfig(MODULE), *rest, reason=str(error))
        program = network.program if isinstance(network, ProgramNetwork) else None
        return StoredWeights(self.game.spec, network.config, *rest, program)


@dataclasses.dataclass(frozen=True)
class StoredWeights:
    """A file's content. It names a game without building it."""

    game_spec: str
    network: NetworkConfig
    search: SearchConfig
    style: PlayStyle
    params: Params
    program: Program | None = None
    reason: str = ""  # why a module has no program

    def require_playable(self, source: object) -> None:
        if self.network.kind == MODULE:
            raise InputError(
                f"{source} holds only the parameters of a module: {self.reason}\n"
                "Evaluate such a run from Python, with the run object that `train` returns."
            )

    def write(self, path: Path) -> None:
        header: dict[str, Any] = {
            "format": 1,
            "game": self.game_spec,
            "network": dataclasses.asdict(self.network),
            "search": dataclasses.asdict(self.search),
            "style": dataclasses.asdict(self.style),
        }
        arrays = self.params
        if self.network.kind in (PROGRAM, MODULE):
            # A module's paths may be any text, so the entries go by numbers.
            paths = list(self.program.parameters if self.program else self.params)
            arrays = {f"parameters/{i}": self.params[name] for i, name in enumerate(paths)}
            header |= {"format": 2, "parameters": paths}
            if self.program:
                arrays |= {f"constants/{i}": x for i, x in enumerate(self.program.constants)}
            header |= (
                {"program": self.program.to_json()} if self.program else {"reason": self.reason}
            )
        npz.write(path, header, arrays)


def save(weights: Weights, path: Path) -> None:
    weights.stored().write(path)


def load(
    path: str | os.PathLike[str], game: Game | str | None = None, *, any_options: bool = False
) -> Weights:
    """Reads an `.npz`, or a run folder's latest weights.

    They must be for `game`, if it is given. With `any_options`, they may be for the same game
    with other options, such as a smaller board, provided that the network fits.
    """
    stored = read(path)
    stored.require_playable(path)
    if game is None and not is_built_in(stored.game_spec):
        raise InputError(
            f"{path} is for {stored.game_spec}, and a file never decides what is imported: "
            "pass that game too, with --game or game=."
        )
    game = games.make(stored.game_spec if game is None else game)
    is_related = f"{stored.game_spec}:".startswith(f"{game.name}:")
    if game.spec != stored.game_spec and not (any_options and is_related):
        raise InputError(f"{path} holds weights for {stored.game_spec}, not for {game.spec}.")
    network: Network
    if stored.program:
        network = ProgramNetwork(game, program=stored.program)
        fits = network.fits_game()
    else:
        network = networks.build(game, stored.network)
        fits = network.shapes() == {name: array.shape for name, array in stored.params.items()}
    if not fits:
        raise InputError(
            f"{path} holds a {stored.network.kind} network for {stored.game_spec}, "
            f"whose arrays do not fit {game.spec}."
        )
    stored.style.require_support(game)
    return Weights(network, stored.params, stored.search, stored.style)


def read(path: str | os.PathLike[str]) -> StoredWeights:
    given = user_path(path)
    file = given / LATEST if given.is_dir() else given
    if not file.is_file():
        if given.is_dir() and (
            any(map(datasets.has_part_name, given.iterdir())) or _holds_records(given)
        ):
            raise _games_for_weights(path)
        raise InputError(f"there are no weights at {file}.")
    if file.suffix.lower() in RECORD_SUFFIXES and not zipfile.is_zipfile(file):
        raise _games_for_weights(path)
    advice = " Convert it with `boardrl import`." if file.suffix.lower() == ".model" else ""
    with npz.reporting_damage(file, "a boardrl weights file", advice):
        header, arrays = npz.read(file, MAX_BYTES)
        if "dataset" not in header:
            require_format(file, header["format"], FORMAT)
            return _stored(header, arrays)
    raise _games_for_weights(path)


def _holds_records(folder: Path) -> bool:
    """A run folder has `metrics.jsonl`, and may be without weights."""
    files = (file for file in folder.iterdir() if file.name != "metrics.jsonl")
    return any(file.suffix.lower() in RECORD_SUFFIXES for file in files)


def _games_for_weights(path: str | os.PathLike[str]) -> InputError:
    return InputError(
        f"{path} holds games or a dataset, not weights. "
        f"To learn from it: boardrl train imitation --data {path}"
    )


def _stored(header: Any, arrays: dict[str, np.ndarray]) -> StoredWeights:
    network = settings.from_json(NetworkConfig, header["network"])
    search = settings.from_json(SearchConfig, header["search"])
    style = settings.from_json(PlayStyle, header.get("style", {}))
    described = str(header["game"]), network, search, style
    kinds = networks.ARCHITECTURES if header["format"] == 1 else (PROGRAM, MODULE)
    if network.kind not in kinds:
        raise unknown("kind", network.kind, kinds)
    if header["format"] == 1:
        _require_finite(arrays)
        return StoredWeights(*described, arrays)
    params = _module_params(header["parameters"], arrays)
    if network.kind == MODULE:
        # It is shown in a terminal.
        reason = "".join(filter(str.isprintable, str(header["reason"])[:500]))
        return StoredWeights(*described, params, reason=reason)
    constants = [arrays[f"constants/{i}"] for i in range(len(arrays))]
    program = Program.from_json(header["program"], params, constants)
    _require_finite({path: params[path] for path in program.trainable})
    return StoredWeights(*described, params, program)


def _module_params(paths: Any, arrays: dict[str, np.ndarray]) -> Params:
    """Takes them out of `arrays`. One that is not trained may be infinite, as a mask is."""
    params = {path: arrays.pop(f"parameters/{i}") for i, path in enumerate(paths)}
    if len(params) != len(paths) or not all(isinstance(path, str) for path in params):
        raise ValueError("the parameters' paths are not distinct texts")
    for path, array in params.items():
        is_whole = array.dtype.kind in "biu" and array.dtype.isnative
        if not is_whole and (array.dtype != np.float32 or np.isnan(array).any()):
            raise ValueError(f"{path!r:.80} is not finite float32, integer or bool")
    return params


def _require_finite(params: Params) -> None:
    for name, array in params.items():
        if array.dtype != np.float32 or not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite float32")
