"""Positions with their policy targets and results: a folder of `.npz` parts, for NumPy alone."""

import contextlib
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boardrl_jax.core.files import require_format
from boardrl_jax.formats import npz
from games import Game, InputError

FORMAT = 1
STORED_MOVES = 32  # of a policy target: the likeliest
PART_BYTES, MAX_PART_BYTES = 2**25, 2**30  # unpacked: when a part is written, and when refused

_PART = re.compile(r"part-(\d+)\.npz", re.IGNORECASE)


class Positions(NamedTuple):
    """A row for each move of some whole games, one game after another."""

    ply: np.ndarray  # int32: 0 where a game begins
    action: np.ndarray  # int32: the move that was played
    is_random: np.ndarray  # whether that was a random one of the opening
    moves: np.ndarray  # int32[rows, M]: the policy target's likeliest actions, all different
    policy: np.ndarray  # float16[rows, M]: their probabilities
    value: np.ndarray  # float32: the game's result, for the mover
    search_value: np.ndarray  # float32: what the agent expected; NaN if it judges nothing


_KINDS = "iibifff"  # of their dtypes


class Writer:
    """Adds parts to a folder that is locked. It holds only the games of the part in hand."""

    def __init__(self, folder: Path, game: Game, agent: str) -> None:
        self.folder, self.games, self.positions = folder, 0, 0
        self._header = {"dataset": True, "format": FORMAT, "game": game.spec, "agent": agent}
        self._pending: list[tuple[np.ndarray, ...]] = []
        self._size = 0
        earlier = [file for file in parts(folder) if file.parent == folder]
        if earlier and (spec := read(earlier[0])[0]) != game.spec:
            raise InputError(f"{folder} holds games of {spec}, not {game.spec}. Use another --out.")
        numbers = (int(found[1]) for file in earlier if (found := _PART.fullmatch(file.name)))
        self.next_part = max(numbers, default=-1) + 1

    def add(self, positions: Positions, observation: np.ndarray) -> None:
        """One whole game."""
        self._pending.append((*positions, observation))
        self._size += sum(array.nbytes for array in self._pending[-1])
        if self._size >= PART_BYTES:
            self._flush()

    def close(self) -> None:
        """Writes the games in hand."""
        self._flush()

    def _flush(self) -> None:
        if not self._pending:
            return
        columns = map(np.concatenate, zip(*self._pending, strict=True))
        arrays = dict(zip((*Positions._fields, "observation"), columns, strict=True))
        npz.write(self.folder / f"part-{self.next_part:05}.npz", self._header, arrays)
        self.games += len(self._pending)
        self.positions += len(arrays["ply"])
        self._pending, self._size, self.next_part = [], 0, self.next_part + 1


def is_part(path: Path) -> bool:
    """Of a path that a user has named. A part may have been renamed."""
    return path.suffix.lower() == ".npz" and path.is_file()


def has_part_name(path: Path) -> bool:
    return bool(_PART.fullmatch(path.name))


def parts(path: Path) -> list[Path]:
    """The file itself, or those in a folder and the folders within it."""
    if is_part(path):
        return [path]
    files = (file for file in path.rglob("*") if is_part(file) and not file.name.startswith("."))
    return sorted(file for file in files if has_part_name(file) or _has_positions(file))


def read(part: Path) -> tuple[str, Positions]:
    """The game's spec, and all but the observations, which follow from the moves."""
    with npz.reporting_damage(part, "part of a dataset from boardrl selfplay"):
        header, arrays = npz.read(part, MAX_PART_BYTES, Positions._fields)
        if "dataset" not in header:
            raise ValueError("it may hold weights, which are for --init")
        require_format(part, header["format"], FORMAT)
        positions = Positions(*(arrays[name] for name in Positions._fields))
        _check(positions)
        return str(header["game"]), positions


def _has_positions(file: Path) -> bool:
    """Parts get other names when two datasets are copied into one folder."""
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
        return "ply.npy" in archive.namelist()
    return False


def _check(positions: Positions) -> None:
    rows, width = positions.moves.shape
    for name, array, kind in zip(Positions._fields, positions, _KINDS, strict=True):
        shape = (rows, width) if name in ("moves", "policy") else (rows,)
        if array.shape != shape or array.dtype.kind != kind or not array.size:
            raise ValueError(f"{name} is {array.dtype}{list(array.shape)}")
    ply = positions.ply
    if ply[0] != 0 or np.any((ply[1:] != 0) & (ply[1:] != ply[:-1] + 1)):
        raise ValueError("its games are not whole")
    if not np.all((positions.policy >= 0) & (positions.policy <= 1)):
        raise ValueError("policy holds something other than probabilities")
    if not np.all(np.abs(positions.value) <= 1) or np.isinf(positions.search_value).any():
        raise ValueError("its values are not from -1 to 1")
