import json
import os
import pkgutil
import sys

from benchmarks.device.__main__ import PHASES
from benchmarks.device.report import Report

FINDS = """print('{"device": "Card"}\\nnoise\\n{"rate": 7}', flush=True)"""


def test_a_stage_that_fails_or_hangs_keeps_its_results_and_loses_no_others(tmp_path, capsys):
    report = Report(tmp_path, {})
    report.run("fails", [sys.executable, "-c", f"{FINDS}; 1 / 0"], 60, os.environ)
    report.run("hangs", [sys.executable, "-c", "import time; time.sleep(600)"], 0.05, os.environ)
    report.run("works", [sys.executable, "-c", FINDS], 60, os.environ)
    stored = json.loads((tmp_path / "results.json").read_text())
    found = {x: (y.get("rate"), y["outcome"].split(";")[0]) for x, y in stored["stages"].items()}
    assert found == {"fails": (7, "failed"), "hangs": (None, "out of time"), "works": (7, "passed")}
    assert stored["device"] == "Card" and "Card: works: rate: 7" in capsys.readouterr().out
    assert "ZeroDivisionError" in (tmp_path / "fails.log").read_text()


def test_every_stage_exists_and_all_fit_nine_minutes():
    assert sum(seconds for seconds, _ in PHASES) < 9 * 60
    for stage in (stage for _, stages in PHASES for stage in stages):
        assert callable(pkgutil.resolve_name(f"benchmarks.device.{stage}"))
