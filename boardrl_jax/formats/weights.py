"""Trained weights, and the self-describing `.npz` file that holds them. NumPy alone."""

import dataclasses
import io
import json
import math
import os
import zipfile
import zlib
from pathlib import Path

import numpy as np

import games
from boardrl_jax import networks
from boardrl_jax.core import settings
from boardrl_jax.core.files import NewerFormatError, require_format, user_path, write_atomically
from boardrl_jax.networks import Network, NetworkConfig, Params
from boardrl_jax.search.config import MATCH_SEARCH, SearchConfig
from boardrl_jax.search.habits import PLAIN, Habits
from games import Game, InputError
from games.registry import is_built_in

FORMAT = 1
MAX_BYTES = 2**30  # unpacked
LATEST, BEST = "weights.npz", "best.npz"  # in a run folder

_HEADER = "header"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, TypeError, RuntimeError)


@dataclasses.dataclass(frozen=True)
class Weights:
    network: Network
    params: Params
    search: SearchConfig = MATCH_SEARCH  # how they search
    habits: Habits = PLAIN

    @property
    def game(self) -> Game:
        return self.network.game

    def stored(self) -> "StoredWeights":
        config = self.network.config
        return StoredWeights(self.game.spec, config, self.search, self.habits, self.params)


@dataclasses.dataclass(frozen=True)
class StoredWeights:
    """A file's content. It names a game without building it."""

    game_spec: str
    network: NetworkConfig
    search: SearchConfig
    habits: Habits
    params: Params

    def write(self, path: Path) -> None:
        header = {
            "format": FORMAT,
            "game": self.game_spec,
            "network": dataclasses.asdict(self.network),
            "search": dataclasses.asdict(self.search),
            "style": dataclasses.asdict(self.habits),
        }
        content = io.BytesIO()
        arrays: Params = {_HEADER: json.dumps(header), **self.params}
        np.savez_compressed(content, **arrays)  # Most of a table is zeros.
        write_atomically(path, content.getvalue())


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
    if game is None and not is_built_in(stored.game_spec):
        raise InputError(
            f"{path} is for {stored.game_spec}, and a file never decides what is imported: "
            "pass that game too, with --game or game=."
        )
    game = games.make(stored.game_spec if game is None else game)
    is_related = f"{stored.game_spec}:".startswith(f"{game.name}:")
    if game.spec != stored.game_spec and not (any_options and is_related):
        raise InputError(f"{path} holds weights for {stored.game_spec}, not for {game.spec}.")
    network = networks.build(game, stored.network)
    if network.shapes() != {name: array.shape for name, array in stored.params.items()}:
        raise InputError(
            f"{path} holds a {stored.network.kind} network for {stored.game_spec}, "
            f"whose arrays do not fit {game.spec}."
        )
    stored.habits.require_support(game)
    return Weights(network, stored.params, stored.search, stored.habits)


def read(path: str | os.PathLike[str]) -> StoredWeights:
    file = user_path(path)
    if file.is_dir():
        file /= LATEST
    if not file.is_file():
        raise InputError(f"there are no weights at {file}.")
    with file.open("rb") as stream:
        try:
            arrays = _read_arrays(stream)
            header = json.loads(str(arrays.pop(_HEADER)))
            require_format(file, header["format"], FORMAT)
            _require_finite(arrays)
            network = settings.from_json(NetworkConfig, header["network"])
            search = settings.from_json(SearchConfig, header["search"])
            habits = settings.from_json(Habits, header.get("style", {}))
            return StoredWeights(str(header["game"]), network, search, habits, arrays)
        except NewerFormatError:
            raise
        except (*_DAMAGE, OSError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            advice = " Convert it with `boardrl import`." if file.suffix.lower() == ".model" else ""
            raise InputError(
                f"{file} is damaged, or is not a boardrl weights file ({cause}).{advice}"
            ) from None


def _read_arrays(stream: io.BufferedReader) -> dict[str, np.ndarray]:
    """As `np.load`, but no size that the file claims is believed before it is checked."""
    arrays = {}
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES >> 20} MB")
        for name in archive.namelist():
            content = io.BytesIO(archive.read(name))
            np.lib.format.read_magic(content)
            shape, _, dtype = np.lib.format.read_array_header_1_0(content)
            if math.prod(shape) * dtype.itemsize > len(content.getbuffer()):
                raise ValueError(f"{name} is cut short")
            content.seek(0)
            arrays[name.removesuffix(".npy")] = np.load(content, allow_pickle=False)
    return arrays


def _require_finite(params: Params) -> None:
    for name, array in params.items():
        if array.dtype != np.float32 or not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite float32")
