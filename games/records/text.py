"""Text files as editors, other programs and older systems save them."""

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

_MARKS = b"\xef\xbb\xbf\xff\xfe\0"
_UNSEEN = str.maketrans("", "", "\ufeff\0\x1a")  # byte-order marks, padding, and DOS's end of file


class Passage(NamedTuple):
    """A part of a file."""

    text: str
    first_line: int = 1
    tags: Mapping[str, str] = {}  # what the rest of the file says of it

    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, stripped, each with its number."""
        stripped = map(str.strip, self.text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, self.first_line) if line]


def decode(content: bytes, code_page: str = "") -> str:
    """The text, with one kind of line end. `code_page` is for a file that is not Unicode."""
    return decode_with_encoding(content, code_page)[0]


def decode_with_encoding(content: bytes, code_page: str = "") -> tuple[str, str]:
    """The text, and the name of the encoding in which it was read."""
    from bs4.dammit import UnicodeDammit  # Weights play where only NumPy is installed.

    if not content.strip(_MARKS):  # The library would log an empty text as a failure.
        return "", "utf-8"
    # The first that fits is taken. A record has too few letters to tell code pages apart.
    encodings = [json.detect_encoding(content), code_page or "cp1252", "latin-1"]
    found = UnicodeDammit(content, user_encodings=encodings)
    text = (found.unicode_markup or "").translate(_UNSEEN)
    return re.sub(r"\r\r?\n|\r", "\n", text), found.original_encoding or "utf-8"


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
