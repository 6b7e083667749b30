"""The Smart Game Format's trees and properties, whichever game they are of."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from games.errors import InputError
from games.records.text import Passage, cut, printable

_TOKEN = re.compile(
    r"(?:(?P<key>[a-z][\w-]{0,7}+)\s*+)?\[(?P<value>(?:\\.?|[^\\\]])*+)\]?|[()]",
    re.IGNORECASE | re.DOTALL,
)
_CODE_PAGE = re.compile(
    rb"CA\[((?:gb|big5|s\w*jis|shift-jis|euc|cp|windows|iso|koi8)[\w-]{0,12})\]", re.IGNORECASE
)


class Entry(NamedTuple):
    line: int
    key: str  # in lower case
    value: str


def code_page(content: bytes) -> str:
    """The legacy code page that `CA` names. In some, half of a character looks like a backslash."""
    named = _CODE_PAGE.search(content)
    return named[1].decode() if named else ""


def split(text: str) -> list[Passage]:
    """Splits a text into games, one for each tree."""
    starts, depth = [], 0
    for token in _TOKEN.finditer(text):
        if token[0] == "(" and not depth:
            starts.append(token.start())
        depth = max(0, depth + (token[0] == "(") - (token[0] == ")"))
    return cut(text, starts)


def entries(passage: Passage) -> Iterator[Entry]:
    """Reads the main line's entries, up to the first closing bracket. A list gives several."""
    line, previous, depth, has_ended, key = passage.first_line, 0, 0, False, ""
    for token in _TOKEN.finditer(passage.text):
        line, previous = line + passage.text.count("\n", previous, token.start()), token.start()
        depth += (token[0] == "(") - (token[0] == ")")
        has_ended |= token[0] == ")"
        if token["key"] and depth <= 0:
            raise InputError(f"line {line}: the game goes on after its closing bracket.")
        key = (token["key"] or (key if key in ("ab", "aw") else "")).lower()
        if key and token["value"] is not None and not has_ended:
            yield Entry(line, key, token["value"])
    if not has_ended:
        raise InputError(f"line {line}: the record is cut short: it has no closing bracket.")


def first(found: list[Entry], key: str) -> Entry:
    """Finds the first entry of a name. A missing one has no value, and lies at the game's start."""
    missing = Entry(found[0].line if found else 1, key, "")
    return next((entry for entry in found if entry.key == key), missing)


def unescaped(value: str) -> str:
    return printable(re.sub(r"\\(.)", r"\1", value))


def escaped(text: str) -> str:
    return re.sub(r"([\]\\])", r"\\\1", printable(text))
