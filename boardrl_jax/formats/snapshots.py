"""A run's weights from along its way, thinned to a few that show how it learnt."""

from collections.abc import Callable
from pathlib import Path

FOLDER = "snapshots"


def of(run: Path) -> dict[int, Path]:
    """Lists a run's snapshots by their iterations, in order."""
    files = (run / FOLDER).glob("*.npz")
    return dict(sorted((int(file.stem), file) for file in files if file.stem.isdecimal()))


def is_due(iteration: int, most: int) -> bool:
    """Says whether to take one: at each of the first `most` iterations, and then ever more rarely.

    The step doubles whenever the run's age does. So few are written only to be thinned out.
    """
    if not (iteration and most):
        return False
    step = 2 ** ((iteration - 1) // most).bit_length()
    return iteration % step == 0


def add(run: Path, iteration: int, write: Callable[[Path], None], most: int) -> None:
    """Writes a snapshot, and drops the most crowded ones. With `most` 0 nothing changes.

    They are spread by the root of the iteration, since a run learns fastest at its start.
    """
    if not most:
        return
    write(run / FOLDER / f"{iteration:07}.npz")
    while len(kept := of(run)) > most:
        steps = list(kept)
        gaps = [(c**0.5 - a**0.5, b) for a, b, c in zip(steps, steps[1:], steps[2:], strict=False)]
        _, crowded = min(gaps, default=(0, steps[0]))
        kept[crowded].unlink()


def rewind(run: Path, iteration: int) -> None:
    """Drops the later ones, for a run that goes back to this iteration's checkpoint."""
    for later, file in of(run).items():
        if later > iteration:
            file.unlink()
