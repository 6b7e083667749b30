"""Matrices of rates from 0 to 1, as an SVG picture."""

import html
from collections.abc import Mapping, Sequence

import numpy as np

from games.svg import INK, PAPER, document

_CELL, _TOP, _GAP = 64, 76, 16
_LETTER = 7  # about the width of one
_LONGEST_NAME = 32
_PALE, _DEEP = np.array([247, 251, 255]), np.array([8, 69, 148])


def svg(
    title: str, names: Sequence[str], axes: tuple[str, str], panels: Mapping[str, np.ndarray]
) -> str:
    """Square matrices side by side. `axes` say what their rows and their columns are."""
    columns = list(names)
    if max(map(len, names)) * _LETTER > _CELL:  # Too wide to stand above a column.
        columns = [str(number) for number in range(1, len(names) + 1)]
        names = [f"{_cut(name)} ({number})" for name, number in zip(names, columns, strict=True)]
    longest = _LETTER * max(map(len, names))
    margin, side = longest + 44, _CELL * len(names)
    parts = []
    for index, (heading, rates) in enumerate(panels.items()):
        left, middle = margin + index * (margin + side), _TOP + side // 2
        parts += [
            _text(left + side // 2, 24, heading, 'font-size="15" font-weight="bold"'),
            _text(left + side // 2, _TOP - 28, axes[1]),
            _text(-middle, left - longest - 18, axes[0], 'transform="rotate(-90)"'),
        ]
        for i, name in enumerate(names):
            centre = i * _CELL + _CELL // 2
            parts.append(_text(left + centre, _TOP - 8, columns[i]))
            parts.append(_text(left - 8, _TOP + centre + 4, name, 'text-anchor="end"'))
        for (row, col), rate in np.ndenumerate(rates):
            if not np.isnan(rate):
                parts.append(_square(left + col * _CELL, _TOP + row * _CELL, _CELL, rate))
    width, height = len(panels) * (margin + side) + _GAP, _TOP + side + _GAP
    return document(width, height, title, PAPER, [f'<g fill="{INK}">', *parts, "</g>"])


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else "\u2026" + name[1 - _LONGEST_NAME :]


def _square(x: int, y: int, size: int, rate: float) -> str:
    colour = bytes(np.round(_PALE + rate * (_DEEP - _PALE)).astype(np.uint8)).hex()
    ink = "white" if rate > 0.6 else "black"
    return (
        f'<rect x="{x}" y="{y}" width="{size}" height="{size}" fill="#{colour}" stroke="{PAPER}"/>'
        + _text(x + size // 2, y + size // 2 + 5, f"{rate:.2f}", f'font-size="14" fill="{ink}"')
    )


def _text(x: int, y: int, text: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" {attributes}>{html.escape(text)}</text>'
