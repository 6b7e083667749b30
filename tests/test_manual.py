"""The README's and the manual's examples, run as they stand but for their length."""

import dataclasses
import io
import json
import os
import re
import runpy
import shlex
import sys
import sysconfig
from unittest import mock

import pytest

from boardrl_jax.apps import cli
from boardrl_jax.arena import schedule
from boardrl_jax.runs import training
from boardrl_jax.runs.planning.presets import LEARNERS
from boardrl_jax.runs.reports import throughput
from tests.boardrl_jax.test_classic_model import classic_arrays, python2_pickle
from tests.support import FIXTURES, ROOT, metrics_rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# `.ci/run` installs and makes. The benchmarks take hours, and `test_hosts` has several hosts.
ELSEWHERE = re.compile(r"pip |make |.*--hosts\.")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The pages share a folder, with what the README's first commands leave in it."""
    folder = tmp_path_factory.mktemp("manual")
    (folder / "best_policy_8_8_5.model").write_bytes(python2_pickle(classic_arrays(8, 8)))
    return folder


@pytest.fixture
def briefly(home, monkeypatch):
    """A run writes its untrained weights, a match has two games, and servers and timings end."""
    train, check = training.until_stopped, schedule.Schedule.of

    def short_run(learner, given, *others, **more):
        return train(learner, {**given, "iterations": 0, "evaluation.every": 0}, *others, **more)

    def short_match(*arguments):
        return dataclasses.replace(check(*arguments), games=2)

    def short_timing(iteration, state, _, time=throughput._time):
        return time(iteration, state, 0)

    monkeypatch.chdir(home)
    monkeypatch.setattr(os, "environ", os.environ.copy())  # An engine limits its threads.
    # As in an activated environment, which `make test` does not have.
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setattr("gc.disable", lambda: None)
    monkeypatch.setattr(training, "until_stopped", short_run)
    monkeypatch.setattr(schedule.Schedule, "of", short_match)
    monkeypatch.setattr(throughput, "_time", short_timing)
    monkeypatch.setattr("werkzeug.serving.BaseWSGIServer.serve_forever", lambda server: None)
    monkeypatch.setattr("webbrowser.open", lambda address: None)
    monkeypatch.setitem(sys.modules, "wandb", mock.MagicMock())
    if not (home / "checkpoints" / "alphazero-gomoku").exists():
        assert run_command("python -m train.alphazero --game=gomoku", monkeypatch) == 0


def run_command(line, monkeypatch):
    program, *arguments = shlex.split(line, comments=True)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO()))
    if program == "boardrl":
        return cli.main(arguments + ["--port=0"] * (arguments[0] == "serve"))
    if program == "pbrain-boardrl":
        monkeypatch.setattr(sys, "argv", [program, *arguments])
        return cli.pbrain()
    assert [program, arguments[0]] == ["python", "-m"]
    monkeypatch.setattr(sys, "argv", arguments[1:])
    monkeypatch.delitem(sys.modules, arguments[1], raising=False)
    with pytest.raises(SystemExit) as stop:
        runpy.run_module(arguments[1], run_name="__main__")
    return stop.value.code


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.stem)
@pytest.mark.usefixtures("briefly")
def test_the_examples_run(page, monkeypatch, capfd):
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text()):
        assert language in ("python", "sh")
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
            continue
        for line in code.replace("\\\n", "").splitlines():
            if not ELSEWHERE.match(line):
                assert run_command(line, monkeypatch) == 0, f"{line}\n{capfd.readouterr().err}"


def test_the_callback_for_a_tracker_logs_numbers_offline(stored_run, monkeypatch):
    (code,) = (
        x for _, x in BLOCK.findall((ROOT / "docs/experiments.md").read_text()) if "wandb" in x
    )
    wandb, brl, row = mock.MagicMock(), mock.Mock(), metrics_rows(stored_run)[-1]
    monkeypatch.setitem(sys.modules, "wandb", wandb)
    brl.train = lambda *_, callbacks, **flags: callbacks[0](row)
    exec(code, {"brl": brl})
    (numbers,), more = wandb.init.return_value.__enter__.return_value.log.call_args
    assert (numbers["score"], more) == (row["score"], {"step": 2}) and "score_ci95" not in numbers
    assert wandb.init.call_args.kwargs["mode"] == "offline"


@pytest.mark.parametrize("page", [*PAGES, ROOT / "checkpoints/reference/README.md"], ids=str)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        if "://" in path:
            continue
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text()), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_the_reference_has_every_released_name():
    blocks = re.findall(
        r"::: (\S+)\n(?:.*\n.*members: \[(.*)\])?", (ROOT / "docs/reference.md").read_text()
    )
    shown = {
        f"{name}.{x}".rstrip(".") for name, members in blocks for x in ("", *members.split(", "))
    }
    released = json.loads((FIXTURES / "interface.json").read_text())
    commands = {f"train.{name}" for name in (*LEARNERS, "td_experiment", "throughput")}
    # Those with one dot there are modules and short names.
    names = {x for x in released if not re.fullmatch(r"boardrl \w+|boardrl_jax\.\w+", x)}
    assert names - commands <= shown
