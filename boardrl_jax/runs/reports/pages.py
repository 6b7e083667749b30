"""A figure as a file. Its text stays text, whatever it holds."""

import html
import io
from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure

_STYLE = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "legend.frameon": False,
    "svg.fonttype": "none",
}


def render(draw: Callable[[], Figure], title: str, kind: str, refresh_seconds: int = 0) -> bytes:
    """Renders a figure as `html`, which needs no other file, or in a format of Matplotlib's."""
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        draw().savefig(content, format="svg" if kind == "html" else kind)
    if kind != "html":
        return content.getvalue()
    picture = content.getvalue().decode()
    refresh = f'<meta http-equiv="refresh" content="{refresh_seconds}">' if refresh_seconds else ""
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8">{refresh}'
        f"<title>{html.escape(title)}</title>"
        "<style>svg{display:block;margin:auto;width:min(100%,1400px);height:auto}</style>"
        f"{picture[picture.index('<svg') :]}</html>"
    ).encode()
