"""Text files as editors, other programs and older systems save them."""

import codecs
import contextlib
import json
import re
from typing import NamedTuple

_SGF_CODE_PAGE = re.compile(
    rb"CA\[((?:gb|big5|s\w*jis|shift-jis|euc|cp|windows|iso|koi8)[\w-]{0,12})\]", re.I
)


class Passage(NamedTuple):
    """A part of a file."""

    text: str
    first_line: int = 1

    def lines(self) -> list[tuple[int, str]]:
        """Those that are not blank, stripped, each with its number."""
        stripped = map(str.strip, self.text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, self.first_line) if line]


def decode(content: bytes) -> str:
    """With one kind of line end, and no byte-order mark.

    Only SGF names a legacy code page. Moves are ASCII in all of them, so a wrong guess can only
    misspell a name.
    """
    encoding = json.detect_encoding(content)  # It knows the marks, and UTF-16 and -32 without one.
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        legacy = _code_page(content) if encoding == "utf-8" else encoding
        text = content.decode(legacy, errors="replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _code_page(content: bytes) -> str:
    """In some, half of a character looks like the backslash that escapes SGF's brackets."""
    if named := _SGF_CODE_PAGE.search(content):
        with contextlib.suppress(LookupError):
            return codecs.lookup(named[1].decode()).name
    return "cp1252"


def cut(text: str, starts: list[int]) -> list[Passage]:
    """The passages from each start to the next."""
    passages, line, previous = [], 1, 0
    for start, end in zip(starts, [*starts[1:], len(text)], strict=False):
        line, previous = line + text.count("\n", previous, start), start
        passages.append(Passage(text[start:end], line))
    return passages


def printable(text: str) -> str:
    """A name from a file or an engine, on one line, with nothing that a terminal would obey."""
    return re.sub(" +", " ", "".join(c if c.isprintable() else " " for c in text[:300])).strip()
