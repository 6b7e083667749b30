"""The files that commands write. A command replaces its own earlier output, and nothing else.

It knows that by a mark in the file, which names the command and the game, and which programs that
read the file pass over.
"""

import dataclasses
import os
import struct
import urllib.parse
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from tyro.conf import arg

from boardrl_jax.core.files import append_whole, write_atomically
from games import InputError

Force = Annotated[bool, arg(help="Replace a file that this command did not write for this game.")]

_REACH = 4096  # A mark lies within so many bytes of the file's start or its end.


@dataclasses.dataclass(frozen=True)
class Output:
    """Making one checks that its place is free, so make it before the work starts."""

    path: Path
    command: str
    spec: str
    force: bool
    own_mark: str = ""  # for a kind of file whose content always says what it is

    def __post_init__(self) -> None:
        self._require_free()

    def write(self, content: bytes) -> None:
        self._require_free()
        write_atomically(self.path, self._marked(content))

    def write_with(self, write: Callable[[Path], None]) -> None:
        """For a format that writes its own file, atomically."""
        self._require_free()
        write(self.path)
        write_atomically(self.path, self._marked(self.path.read_bytes()))

    def add_rows(self, rows: bytes) -> None:
        """Adds to a CSV file that `write` has begun."""
        append_whole(self.path, _marked_rows(rows.splitlines(), self._mark))

    @property
    def _mark(self) -> bytes:
        # A user's own spec may hold anything, and an XML comment cannot.
        spec = urllib.parse.quote(self.spec, safe=":,=").replace("--", "%2D%2D")
        return (self.own_mark or f"{self.command} ({spec})").encode()

    def _marked(self, content: bytes) -> bytes:
        return content if self.own_mark else _MARKERS[self.path.suffix.lower()](content, self._mark)

    def _require_free(self) -> None:
        if self.force or not self.path.exists() or not self.path.stat().st_size:
            return
        if self._mark not in _ends_of(self.path):
            raise InputError(
                f"{self.path} exists, and {self.command} did not write it for {self.spec}.\n"
                "Choose another name, or add --force to replace it."
            )


def _ends_of(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(_REACH)
        file.seek(max(file.seek(0, os.SEEK_END) - _REACH, 0))
        return (start + file.read()).replace(b"\r\n", b"\n")


def _as_zip_comment(content: bytes, mark: bytes) -> bytes:
    """An archive with no comment ends in that comment's length."""
    return content[:-2] + struct.pack("<H", len(mark)) + mark


def _as_onnx_property(content: bytes, mark: bytes) -> bytes:
    """Protocol buffers that follow each other are read as one."""
    import onnx

    entry = onnx.StringStringEntryProto(key="written_by", value=mark.decode())
    return content + onnx.ModelProto(metadata_props=[entry]).SerializeToString()


def _as_last_column(content: bytes, mark: bytes) -> bytes:
    heading, *rows = content.splitlines()
    return heading + b",written_by\n" + _marked_rows(rows, mark)


def _marked_rows(rows: list[bytes], mark: bytes) -> bytes:
    return b"".join(b'%s,"%s"\n' % (row, mark) for row in rows)


def _as_xml_comment(content: bytes, mark: bytes) -> bytes:
    return b"%s<!-- %s -->\n" % (content, mark)


def _as_png_text(content: bytes, mark: bytes) -> bytes:
    """It goes before the closing chunk, which has 12 bytes."""
    text = b"tEXtSource\0" + mark
    chunk = struct.pack(">I", len(text) - 4) + text + struct.pack(">I", zlib.crc32(text))
    return content[:-12] + chunk + content[-12:]


def _as_pdf_comment(content: bytes, mark: bytes) -> bytes:
    """It goes after all that the file gives the offsets of."""
    body, keyword, offset = content.rpartition(b"startxref")
    return b"%s%% %s\n%s%s" % (body, mark, keyword, offset)


_MARKERS = {
    ".npz": _as_zip_comment,
    ".onnx": _as_onnx_property,
    ".csv": _as_last_column,
    ".svg": _as_xml_comment,
    ".png": _as_png_text,
    ".pdf": _as_pdf_comment,
}
