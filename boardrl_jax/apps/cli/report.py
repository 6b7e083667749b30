"""`boardrl report`."""

import dataclasses
import html
import time
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.core import extras
from boardrl_jax.core.files import output_path, user_path

_WATCH_SECONDS = 10


@dataclasses.dataclass
class Report:
    folder: Annotated[Positional[str], arg(metavar="RUN")]
    """A run folder."""
    out: Annotated[str | None, arg(metavar="FILE")] = None
    """An .html, .svg, .png or .pdf. By default, report.html in the run folder."""
    watch: bool = False
    """Write it again every 10 seconds until Ctrl-C. An open page follows."""
    force: Force = False

    def run(self) -> None:
        extras.require("a report", "plots", "matplotlib")
        from boardrl_jax.runs.reports import report
        from boardrl_jax.runs.storage.folder import RunFolder

        folder = user_path(self.folder)
        run = report.read(folder)
        path = output_path(self.out or folder / "report.html", ".html", ".svg", ".png", ".pdf")
        kind, refresh = path.suffix.lower()[1:], _WATCH_SECONDS * self.watch
        spec = RunFolder(folder).read_outline().run.game
        end_of_title = f" on {html.escape(spec)}</title><style>svg" if kind == "html" else ""
        output = Output(path, "boardrl report", spec, self.force, end_of_title)
        output.write(report.render(run, kind, refresh))
        print(f"{run.headline}\nWrote {path}", flush=True)
        while self.watch:
            time.sleep(_WATCH_SECONDS)
            output.write(report.render(report.read(folder), kind, refresh))
