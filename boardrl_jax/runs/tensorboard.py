"""The metrics again, as TensorBoard's event files."""

import contextlib
from collections.abc import Callable, Iterator

from boardrl_jax.runs.folder import RunFolder
from boardrl_jax.runs.metrics import Row, read_rows


@contextlib.contextmanager
def logger(folder: RunFolder) -> Iterator[Callable[[Row], None]]:
    """Starts afresh from `metrics.jsonl`, so that a resumed run has each iteration once."""
    from tensorboardX import SummaryWriter

    for file in folder.tensorboard.glob("events.out.tfevents.*"):
        file.unlink()
    with SummaryWriter(str(folder.tensorboard), purge_step=0, flush_secs=5) as writer:

        def log(row: Row) -> None:
            for name, value in row.items():
                if name != "iteration" and isinstance(value, int | float):
                    writer.add_scalar(name, value, row["iteration"])

        for row in read_rows(folder.metrics):
            log(row)
        yield log
