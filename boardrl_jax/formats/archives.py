"""The `.npz` container of weights and datasets: a JSON header, and arrays by name."""

import contextlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from boardrl_jax.core.files import NewerFormatError, write_atomically
from games import InputError

HEADER = "header"

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, TypeError, RuntimeError)


def write(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    content = io.BytesIO()
    np.savez_compressed(content, **{HEADER: json.dumps(header), **arrays})
    write_atomically(path, content.getvalue())


def read(
    path: Path, max_bytes: int, names: Collection[str] | None = None
) -> tuple[Any, dict[str, np.ndarray]]:
    """As `np.load`, but no size that the file claims is believed before it is checked."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            raise ValueError(f"it unpacks to more than the limit of {max_bytes >> 20} MB")
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            if names is not None and name not in (HEADER, *names):
                continue
            content = io.BytesIO(archive.read(member))
            np.lib.format.read_magic(content)
            shape, _, dtype = np.lib.format.read_array_header_1_0(content)
            if math.prod(shape) * dtype.itemsize > len(content.getbuffer()):
                raise ValueError(f"{member} is cut short")
            content.seek(0)
            arrays[name] = np.load(content, allow_pickle=False)
    return json.loads(str(arrays.pop(HEADER))), arrays


@contextlib.contextmanager
def reporting_damage(path: Path, kind: str, advice: str = "") -> Iterator[None]:
    """What a reader finds wrong becomes one error, which says that the file should be `kind`."""
    try:
        yield
    except (NewerFormatError, PermissionError):
        raise
    except (*_DAMAGE, OSError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged, or is not {kind} ({cause}).{advice}") from None
