"""The players' accuracy, as `analyse` and `replay` print it."""

from typing import Any

from rich.cells import cell_len

from boardrl_jax.agents.review.verdicts import Players

_HEADINGS = ("Player", "Games", "Moves", "Accuracy", "Mean loss", "Mistakes", "Blunders")


def listed(players: Players) -> list[dict[str, Any]]:
    """For JSON."""
    return [
        {"player": name} | {key: round(figure, 4) for key, figure in vars(tally).items()}
        for name, tally in players.items()
    ]


def table(players: Players) -> str:
    """A line for each player, those with the most games first."""
    rows = [_HEADINGS]
    for name, x in sorted(players.items(), key=lambda item: -item[1].games):
        counts, marks = (f"{x.games:,}", f"{x.moves:,}"), (f"{x.mistakes:,}", f"{x.blunders:,}")
        rows.append((name, *counts, f"{x.accuracy:.1%}", f"{x.loss:.3f}", *marks))
    width = max(cell_len(name) for name, *_ in rows)
    return "\n".join(
        name + " " * (width - cell_len(name)) + "".join(f"{figure:>11}" for figure in figures)
        for name, *figures in rows
    )
