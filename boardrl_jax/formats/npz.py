"""The container of weights and datasets: a JSON header and arrays, which anyone may have made."""

import contextlib
import io
import json
import math
import tokenize
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from boardrl_jax.core.files import NewerFormatError, write_atomically
from games import InputError

MAX_ENTRIES = 20_000
MAX_HEADER = 2**22  # characters

_HEADER = "header"

# What a damaged archive raises, or the reading of what is in it.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError),
    *(ValueError, KeyError, TypeError, RuntimeError, OverflowError),
)


def write(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    content = io.BytesIO()
    np.savez_compressed(content, **{_HEADER: json.dumps(header), **arrays})
    write_atomically(path, content.getvalue())


def read(
    path: Path, max_bytes: int, names: Collection[str] | None = None
) -> tuple[Any, dict[str, np.ndarray]]:
    """The header, and these arrays or else all. Call it under `reporting_damage`."""
    arrays = _read_arrays(path, max_bytes, None if names is None else {_HEADER, *names})
    if arrays[_HEADER].nbytes > 4 * MAX_HEADER:
        raise ValueError(f"its header is over the limit of {MAX_HEADER:,} characters")
    return json.loads(str(arrays.pop(_HEADER))), arrays


@contextlib.contextmanager
def reporting_damage(path: Path, kind: str, advice: str = "") -> Iterator[None]:
    """Whatever a reader finds wrong becomes one error, which says what the file should be."""
    try:
        yield
    except (NewerFormatError, PermissionError):
        raise
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged, or is not {kind} ({cause}).{advice}") from None


def _read_arrays(path: Path, max_bytes: int, names: set[str] | None) -> dict[str, np.ndarray]:
    """As `np.load`, but no size that the file claims is believed before it is checked."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > max_bytes:
            raise ValueError(f"it unpacks to more than the limit of {max_bytes >> 20} MB")
        if len(members) > MAX_ENTRIES:
            raise ValueError(f"it has more than the limit of {MAX_ENTRIES:,} entries")
        for member in members:
            name = member.filename.removesuffix(".npy")
            if names is not None and name not in names:
                continue
            # The other methods unpack all that there is, whatever is asked for.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError(f"{member.filename} is not packed as NumPy packs it")
            with archive.open(member) as packed:
                content = io.BytesIO(packed.read(member.file_size))
            np.lib.format.read_magic(content)
            shape, _, dtype = np.lib.format.read_array_header_1_0(content)
            if math.prod(shape) * max(dtype.itemsize, 1) > len(content.getbuffer()):
                raise ValueError(f"{member.filename} is cut short")
            content.seek(0)
            arrays[name] = np.load(content, allow_pickle=False)
    return arrays
