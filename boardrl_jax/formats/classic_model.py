"""Reads the `.model` files of the classic Gomoku program: Python 2 pickles of 16 arrays."""

import io
import math
import os
import pickle
import pickletools
import re
from typing import Any

import numpy as np

import games
from boardrl_jax import networks
from boardrl_jax.core.files import user_path
from boardrl_jax.formats.weights import Weights
from boardrl_jax.networks import NetworkConfig, Params
from boardrl_jax.search.config import CLASSIC_SEARCH
from games import Game, InputError

MAX_BYTES = 32 * 2**20
_MAX_OPCODES = 10_000  # a real file has a few hundred

_LAYERS = (
    "conv1",
    "conv2",
    "conv3",
    "policy_planes",
    "policy",
    "value_planes",
    "value_hidden",
    "value",
)
_USUAL_K = {6: 4, 8: 5, 15: 5}


def load(path: str | os.PathLike[str], game: Game | str | None = None) -> Weights:
    """Converts a file. It does not record k, so without `game` its name or its size must tell."""
    file = user_path(path)
    if not file.is_file():
        raise InputError(f"there is no file {file}.")
    if file.stat().st_size > MAX_BYTES:
        raise InputError(f"{file} is over the limit of {MAX_BYTES >> 20} MB for a classic model.")
    content = file.read_bytes()
    try:
        arrays = _unpickle(content)
    except Exception as error:  # A damaged pickle can raise nearly anything.
        raise InputError(f"{file} is damaged, or is not a classic .model file ({error}).") from None

    cells = arrays["policy/b"].size
    game = games.make(_guess_game(file.name, cells) if game is None else game)
    network = networks.build(game, NetworkConfig("classic"))
    rows, cols, _ = network.encode(game.init())[0].shape
    try:
        params = _convert(arrays, rows, cols)
    except (ValueError, IndexError):
        params = {}
    if {name: array.shape for name, array in params.items()} != network.shapes():
        raise InputError(f"{file} has a board of {cells} cells, and does not fit {game.spec}.")
    return Weights(network, params, CLASSIC_SEARCH)


def _guess_game(file_name: str, cells: int) -> str:
    if named := re.search(r"(?<!\d)(\d{1,2})_(\d{1,2})_(\d{1,2})(?!\d)", file_name):
        return "gomoku:cols={},rows={},k={}".format(*named.groups())
    size = math.isqrt(cells)
    if size * size == cells and size in _USUAL_K:
        return f"gomoku:size={size},k={_USUAL_K[size]}"
    raise InputError(
        f"{file_name} has {cells} cells but does not say its game: add --game gomoku:size=N,k=K."
    )


def _convert(arrays: Params, rows: int, cols: int) -> Params:
    """The file's network sees the rows reversed. Reversing its weights instead undoes that."""
    params = dict(arrays)
    for name in ("conv1", "conv2", "conv3"):
        # Stored flipped on both axes; the reversed rows cancel one of the two flips.
        params[f"{name}/w"] = arrays[f"{name}/w"][..., ::-1].transpose(2, 3, 1, 0)
    for name in ("policy_planes", "value_planes"):
        params[f"{name}/w"] = arrays[f"{name}/w"].squeeze((2, 3)).T
    for name in ("policy", "value_hidden"):
        kernel = arrays[f"{name}/w"]
        by_cell = kernel.reshape(-1, rows, cols, kernel.shape[1])[:, ::-1]
        params[f"{name}/w"] = by_cell.transpose(1, 2, 0, 3).reshape(kernel.shape)
    return {name: np.ascontiguousarray(array) for name, array in params.items()}


class _Record:
    """Stands in for each of NumPy's three globals, so that the file calls no real code."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _Unpickler(pickle.Unpickler):
    _ALLOWED = (
        ("numpy", "dtype"),
        ("numpy", "ndarray"),
        ("numpy.core.multiarray", "_reconstruct"),
    )

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in self._ALLOWED:
            raise pickle.UnpicklingError(f"it asks for {module}.{name}, which is refused")
        # A new class each time, so that a file cannot alter the one that the next file meets.
        return type("Record", (_Record,), {})


def _unpickle(content: bytes) -> Params:
    if content.startswith((b"(lp0\r\n", b"(lp1\r\n")):  # A text pickle, checked out on Windows.
        content = content.replace(b"\r\n", b"\n")
    _check_opcodes(content)
    records = _Unpickler(io.BytesIO(content), encoding="bytes").load()
    names = [f"{layer}/{part}" for layer in _LAYERS for part in "wb"]
    if not isinstance(records, list | tuple) or len(records) != len(names):
        raise ValueError(f"it is not a list of {len(names)} arrays")
    return {name: _array(record) for name, record in zip(names, records, strict=True)}


def _check_opcodes(content: bytes) -> None:
    """Refuses what would make the unpickler run long, or reserve memory that it cannot fill."""
    for count, (opcode, argument, _) in enumerate(pickletools.genops(content)):
        if count > _MAX_OPCODES or (opcode.name.endswith("PUT") and int(argument or 0) > count):
            raise ValueError("it holds more than 16 arrays can need")


def _array(record: _Record) -> np.ndarray:
    _, shape, dtype, is_fortran, data = record.state
    byte_order, code = (_text(part) for part in (dtype.state[1], dtype.arguments[0]))
    if code not in ("f4", "f8") or byte_order not in ("<", ">"):
        raise ValueError("its arrays are not of floats")
    array = np.frombuffer(data, byte_order + code).reshape(shape, order="F" if is_fortran else "C")
    if not (np.abs(array) <= np.finfo(np.float32).max).all():
        raise ValueError("its arrays are not finite")
    return array.astype(np.float32)


def _text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value
