"""The metrics again, as TensorBoard's event files."""

import contextlib
import time
from collections.abc import Callable, Iterator

from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.runs.storage.metrics import Row, read_rows


@contextlib.contextmanager
def logger(folder: RunFolder) -> Iterator[Callable[[Row], None]]:
    """Starts afresh from `metrics.jsonl`, so that a resumed run has each iteration once."""
    # `SummaryWriter` writes on a thread, which a full disk would end with a traceback.
    from tensorboardX.event_file_writer import EventsWriter
    from tensorboardX.proto.event_pb2 import Event, SessionLog
    from tensorboardX.summary import scalar

    folder.tensorboard.mkdir(exist_ok=True)
    for file in folder.tensorboard.glob("events.out.tfevents.*"):
        file.unlink()
    with contextlib.closing(EventsWriter(str(folder.tensorboard / "events"))) as writer:
        writer.write_event(Event(step=0, session_log=SessionLog(status=SessionLog.START)))

        def log(row: Row) -> None:
            for name, value in row.items():
                if name != "iteration" and isinstance(value, int | float):
                    step, summary = int(row["iteration"]), scalar(name, value)
                    writer.write_event(Event(wall_time=time.time(), step=step, summary=summary))
            writer.flush()

        for row in read_rows(folder.metrics):
            log(row)
        yield log
