"""Two real processes, in a network namespace that has loopback alone."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from boardrl_jax.formats import weights
from boardrl_jax.runs.storage import checkpoints
from tests.support import TINY, assert_same, metrics_rows, run_python, snapshot, start_python
from tests.train.conftest import fork_server

IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
COMMAND = ["-m", "train.alphazero"]
# Only the first host keeps what it compiles, so these settings are the quickest to compile.
SMALL = [*TINY, "--no-tree", "--network.channels", 4]
PORTS = itertools.count(7000)

KILLED_IN_THIRD_SAVE = """
import os, signal
from boardrl_jax.runs.storage import checkpoints
from train import alphazero

def write_or_die(path, tree, write=checkpoints._write_arrays):
    if path.parent.name.startswith("3"):
        os.kill(os.getpid(), signal.SIGKILL)
    write(path, tree)

checkpoints._write_arrays = write_or_die
alphazero.main()
"""

HOLD_NAMESPACE = """
import fcntl, socket, struct, sys
SET_FLAGS, UP = 0x8914, 1
fcntl.ioctl(socket.socket(), SET_FLAGS, struct.pack("16sh22x", b"lo", UP))
print("up", flush=True)
sys.stdin.read()
"""


@pytest.fixture(scope="module")
def isolated(compilation_cache):
    """A prefix that runs a command in the namespace."""
    command = ["unshare", "-n" if IS_ROOT else "-rn", sys.executable, "-c", HOLD_NAMESPACE]
    try:
        holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except FileNotFoundError:
        pytest.skip("no unshare")
    with holder:
        if not holder.stdout.readline():
            pytest.skip("network namespaces are not permitted")
        enter = ["nsenter", f"--target={holder.pid}", "-n"]
        enter += [] if IS_ROOT else ["-U", "--preserve-credentials"]
        with fork_server(enter, JAX_PLATFORMS="cpu") as prefix:
            yield prefix


@pytest.fixture
def start_hosts(isolated):
    """Starts a host for each list of flags."""
    started = []

    def start(*flags_of_each, second_command=COMMAND):
        shared = ["--hosts.count", 2, "--hosts.coordinator", f"127.0.0.1:{next(PORTS)}"]
        for index, command in enumerate((COMMAND, second_command)):
            own = ["--hosts.index", index, *flags_of_each[index]]
            started.append(start_python(*command, *SMALL, *shared, *own, prefix=isolated))
        return started[-2:]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def wait_for_checkpoint(folder, iteration, hosts):
    deadline = time.monotonic() + 200
    while max(checkpoints.iterations(folder / "checkpoints"), default=0) < iteration:
        for host in hosts:
            assert host.poll() is None, host.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_two_hosts_train_lose_one_resume_and_stop_together(start_hosts, isolated, tmp_path):
    folder, reference = tmp_path / "shared", tmp_path / "one host"
    flags = ["--out", folder]
    first, _ = start_hosts(flags, flags, second_command=["-c", KILLED_IN_THIRD_SAVE])
    out, err = first.communicate(timeout=200)
    assert "2 cpu on 2 hosts" in out
    assert first.returncode == 2 and "another host has stopped" in err, err
    assert "Traceback" not in err

    kept = checkpoints.iterations(folder / "checkpoints")[-1]
    assert kept == 2 and "iteration 2 is kept" in err
    first, second = hosts = start_hosts(flags, flags)
    wait_for_checkpoint(folder, kept + 1, hosts)
    second.send_signal(signal.SIGTERM)
    (out, err), (second_out, _) = (host.communicate(timeout=200) for host in hosts)
    assert first.returncode == second.returncode == 128 + signal.SIGTERM, err
    assert f"Resuming at iteration {kept}" in out and "Stopped and saved" in out
    assert "iteration" not in second_out
    last = checkpoints.iterations(folder / "checkpoints")[-1]
    assert [row["iteration"] for row in metrics_rows(folder)] == [*range(1, last + 1)]
    assert not list(folder.rglob("*.partial"))

    # One host with two devices and no pause learns the same, and can take the run over.
    reference.mkdir()
    shutil.copy(folder / "config.json", reference)  # Fast hosts begin at a later stage.
    script = "import sys; from train.alphazero import main\n" + "".join(
        f"assert not main([*sys.argv[1:], '--out', {str(path)!r}, '--iterations', '{last + 1}'])\n"
        for path in (reference, folder)
    )
    flags = *SMALL, "--evaluation.every", 0
    run_python("-c", script, *flags, prefix=isolated, JAX_NUM_CPU_DEVICES="2")
    assert_same(weights.load(folder).params, weights.load(reference).params)


@pytest.mark.parametrize(
    ("flags", "fragment"),
    [(["--seed", 1], "different settings"), (["--minuts", 1], "Did you mean --minutes")],
)
def test_a_mistake_on_one_host_stops_both(start_hosts, tmp_path, flags, fragment):
    for host in start_hosts(["--out", tmp_path], ["--out", tmp_path, *flags]):
        _, err = host.communicate(timeout=200)
        assert host.returncode == 2 and fragment in err, err
    assert not snapshot(tmp_path)
