"""A run's history: the weights of its checkpoints, thinned to a few that are evenly spread."""

from pathlib import Path

from boardrl_jax.core.files import write_atomically

FOLDER = "snapshots"


def of(run: Path) -> dict[int, Path]:
    """By iteration, in order."""
    files = (run / FOLDER).glob("*.npz")
    return dict(sorted((int(file.stem), file) for file in files if file.stem.isdecimal()))


def add(run: Path, iteration: int, weights: Path, most: int) -> None:
    """With `most` 0 the history is left as it is."""
    for later, file in of(run).items():
        if later > iteration:  # The run has gone back to an earlier checkpoint.
            file.unlink()
    if not most:
        return
    write_atomically(run / FOLDER / f"{iteration:07}.npz", weights.read_bytes())
    while len(kept := of(run)) > most:
        steps = list(kept)
        gaps = [(c - a, b) for a, b, c in zip(steps, steps[1:], steps[2:], strict=False)]
        _, crowded = min(gaps, default=(0, steps[0]))
        kept[crowded].unlink()
