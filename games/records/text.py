"""Text files as editors, other programs and older systems save them."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

# A record has too few letters to tell more code pages apart. Latin-1 has a letter for every byte.
_UNICODE, _CODE_PAGES = ("ascii", "utf_8", "utf_16", "utf_32"), ("cp1252", "gb2312")
_UNSEEN = str.maketrans("", "", "\ufeff\0\x1a")  # byte-order marks, padding, and DOS's end of file


class Passage(NamedTuple):
    """A part of a file."""

    text: str
    first_line: int = 1
    tags: Mapping[str, str] = {}  # what the rest of the file says of it

    def lines(self) -> list[tuple[int, str]]:
        """Those that are not blank, stripped, each with its number."""
        stripped = map(str.strip, self.text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, self.first_line) if line]


def decode(content: bytes, code_page: str = "") -> str:
    """The text, with one kind of line end. `code_page` is one that the file itself names."""
    return decode_with_encoding(content, code_page)[0]


def decode_with_encoding(content: bytes, code_page: str = "") -> tuple[str, str]:
    """The text, and the name of the encoding in which it was read."""
    import charset_normalizer  # Weights play where only NumPy is installed.

    allowed = [*_UNICODE, *([code_page] if code_page else _CODE_PAGES), "latin_1"]
    # Moves are in no language, and would count as noise.
    found = charset_normalizer.from_bytes(
        content, cp_isolation=allowed, threshold=math.inf, language_threshold=1.0
    )[0]
    return re.sub(r"\r\r?\n|\r", "\n", str(found).translate(_UNSEEN)), found.encoding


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
