"""Reading an `.npz` that anyone may have made."""

import io
import math
import tokenize
import zipfile
import zlib

import numpy as np

MAX_ENTRIES = 20_000

# What a damaged archive raises, or the reading of what is in it.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError),
    *(ValueError, KeyError, TypeError, RuntimeError, OverflowError),
)


def read_arrays(stream: io.BufferedReader, max_bytes: int) -> dict[str, np.ndarray]:
    """As `np.load`, but no size that the file claims is believed before it is checked."""
    arrays = {}
    with zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > max_bytes:
            raise ValueError(f"it unpacks to more than the limit of {max_bytes >> 20} MB")
        if len(members) > MAX_ENTRIES:
            raise ValueError(f"it has more than the limit of {MAX_ENTRIES:,} entries")
        for member in members:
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
            arrays[member.filename.removesuffix(".npy")] = np.load(content, allow_pickle=False)
    return arrays
