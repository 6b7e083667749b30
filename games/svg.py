"""The frame and colours that the games' pictures share."""

import html
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

INK = "#3b2f1e"
HIGHLIGHT = "#d9480f"
WOOD, PAPER = "#e3b96b", "#fbf7ee"

_FRAME, _CAPTION, _COLUMNS = 240, 28, 5


def sheet(title: str, pictures: Sequence[tuple[str, str]]) -> str:
    """Pictures side by side, in rows, each above its caption."""
    parts = []
    for index, (caption, picture) in enumerate(pictures):
        row, col = divmod(index, _COLUMNS)
        x, y = col * _FRAME, row * (_FRAME + _CAPTION)
        size = ElementTree.fromstring(picture).attrib
        parts += [
            f'<svg x="{x + 6}" y="{y + 6}" width="{_FRAME - 12}" height="{_FRAME - 12}" '
            f'viewBox="0 0 {size["width"]} {size["height"]}" text-anchor="start">{picture}</svg>',
            f'<text x="{x + _FRAME // 2}" y="{y + _FRAME + 12}" font-size="14" fill="{INK}">'
            f"{html.escape(caption)}</text>",
        ]
    rows, cols = -(-len(pictures) // _COLUMNS), min(len(pictures), _COLUMNS)
    return document(cols * _FRAME, rows * (_FRAME + _CAPTION), title, "white", parts)


def document(width: int, height: int, title: str, background: str, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" font-family="sans-serif" font-size="12" '
        f'text-anchor="middle"><title>{html.escape(title)}</title>'
        f'<rect width="{width}" height="{height}" rx="6" fill="{background}"/>'
        f"{''.join(parts)}</svg>"
    )
