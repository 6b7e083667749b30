import atexit
import gc
import os
import shutil
import signal
from importlib.metadata import version
from pathlib import Path

import pytest
from _pytest import runner
from hypothesis import settings

from tests.frames import with_room

# Commands that tests start then compile the same programs as the tests themselves.
os.environ["JAX_NUM_CPU_DEVICES"] = os.environ.get("BOARDRL_TEST_DEVICES", "1")
# Most tests spend far longer compiling than running. The others ask for `optimised`.
os.environ["JAX_DISABLE_MOST_OPTIMIZATIONS"] = "1"
os.environ["XLA_FLAGS"] = "--xla_backend_optimization_level=1"
for wait in "warn_stuck", "terminate":  # as training sets them
    os.environ["XLA_FLAGS"] += f" --xla_cpu_collective_call_{wait}_timeout_seconds=604800"
if version("jaxlib").startswith("0.10."):  # XLA aborts on a flag that it does not know.
    os.environ["XLA_FLAGS"] += (
        " --xla_cpu_use_fusion_emitters=false --xla_cpu_parallel_codegen_split_count=1"
    )
# NumPy's threads would spin while they wait for a core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Else each command compiles our source again.
gc.set_threshold(100_000)
# A job that a script starts in the background inherits a Ctrl-C that is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

pytest.register_assert_rewrite("tests.support", "tests.games.hive.support")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# These start first, the longest before the others, so that the workers finish together.
LONG = (
    "tests/train/test_hosts.py",
    "tests/test_manual.py",
    "tests/train/",
    "tests/boardrl_jax/learners/",
    "tests/boardrl_jax/search/",
    "tests/boardrl_jax/test_devices.py",
    "tests/test_examples.py",
    "tests/boardrl_jax/",
    "tests/games/test_conformance.py",
    "tests/test_promises.py",
    "tests/games/hive/",
    "tests/games/test_grid_notation.py",
    "tests/games/test_pgx_symmetries.py",
    "tests/games/test_records.py",
    "tests/games/test_tournament_rules.py",
    "tests/test_house.py",
)


def pytest_configure(config):
    """Each worker keeps to its own cores, or XLA's threads would spin on the other's."""
    if (worker := getattr(config, "workerinput", None)) and hasattr(os, "sched_setaffinity"):
        cores, number = sorted(os.sched_getaffinity(0)), int(worker["workerid"].removeprefix("gw"))
        os.sched_setaffinity(0, cores[number :: worker["workercount"]] or cores)


def pytest_unconfigure(config):
    if hasattr(config, "workerinput"):  # It has reported, and JAX would take seconds to tidy up.
        atexit.register(os._exit, 0)


def pytest_runtest_protocol(item, nextitem):
    return with_room(runner.pytest_runtest_protocol, item, nextitem)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [*map(item.nodeid.startswith, LONG), True].index(True))


@pytest.fixture(scope="session", autouse=True)
def compilation_cache(pytestconfig, tmp_path_factory):
    """Shared by the workers, the commands that tests start and later runs, until --cache-clear."""
    import jax

    kept = getattr(pytestconfig, "cache", None)
    options = {
        "jax_compilation_cache_dir": str(
            kept.mkdir("jax") if kept else tmp_path_factory.mktemp("jax")
        ),
        "jax_persistent_cache_min_compile_time_secs": 0,  # Even the smallest load in half the time.
    }
    for name, value in options.items():
        jax.config.update(name, value)
        os.environ[name.upper()] = str(value)
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
    # An entry that another worker is still writing must not show up on a command's stderr.
    os.environ["PYTHONWARNINGS"] = "ignore:Error reading persistent,ignore:Error writing persistent"


@pytest.fixture(scope="module", autouse=True)
def settled_memory():
    """JAX's caches hold millions of objects, which every later collection would walk through."""
    yield
    gc.collect()
    gc.freeze()


@pytest.fixture
def optimised():
    """Programs take about four times as long to compile, and run that much faster."""
    import jax

    jax.config.update("jax_disable_most_optimizations", False)
    yield
    jax.config.update("jax_disable_most_optimizations", True)


@pytest.fixture
def stored_run(tmp_path):
    """A run folder of format 1."""
    runs = Path(__file__).parent / "fixtures" / "runs-1"
    shutil.unpack_archive(runs / "alphazero-tictactoe.tar.xz", tmp_path / "run")
    return tmp_path / "run"


@pytest.fixture
def outside_data():
    folder = Path(
        os.environ.get("BOARDRL_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
    )
    if not folder.is_dir():
        pytest.skip("no outside test data: set BOARDRL_TEST_DATA")
    return folder
