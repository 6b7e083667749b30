"""Imports run one way, and a user's own files do not get in ours' way."""

import ast
import graphlib
import re

import pytest

from tests.support import ROOT, run_python

# From top to bottom. Those on one floor know nothing of each other.
FLOORS = [
    ["train"],
    ["boardrl_jax"],
    *([f"boardrl_jax.{name}"] for name in ("apps", "runs", "learners", "arena", "agents")),
    ["boardrl_jax.inference"],
    ["boardrl_jax.formats"],
    ["boardrl_jax.export"],
    ["boardrl_jax.networks", "boardrl_jax.search", "boardrl_jax.envs"],
    ["boardrl_jax.core"],
    ["games"],
]
LEVELS = {room: level for level, floor in enumerate(FLOORS) for room in floor}


def room_of(module):
    parts = module.split(".")
    return next((x for x in (".".join(parts[:2]), parts[0]) if x in LEVELS), None)


def imported(source):
    """Inside functions too, and by a name in a string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and re.match(r"boardrl_jax\.[\w.:]+$", str(node.value)):
            yield node.value.partition(":")[0]


def against_the_grain(module, source):
    own = room_of(module)
    rooms = {room_of(name) for name in imported(source)} - {None, own}
    return {room for room in rooms if LEVELS[room] <= LEVELS[own]}


def circle_among(sources):
    """Some modules that import each other in a circle, or none."""

    def home(name):
        return name if name in sources or "." not in name else home(name.rpartition(".")[0])

    graph = {module: {*map(home, imported(text))} - {module} for module, text in sources.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


@pytest.fixture(scope="module")
def sources():
    files = (x for name in ("train", "boardrl_jax", "games") for x in (ROOT / name).rglob("*.py"))
    names = {file: ".".join(file.relative_to(ROOT).with_suffix("").parts) for file in files}
    assert len(names) > 200
    return {name.removesuffix(".__init__"): file.read_text() for file, name in names.items()}


def test_imports_run_one_way(sources):
    for module, source in sources.items():
        assert not against_the_grain(module, source), module


def test_no_files_import_each_other_in_a_circle(sources):
    assert not circle_among(sources)


@pytest.mark.parametrize(
    "closing",
    [
        "import games.a",
        "from games import a",
        "def f():\n from games.a import thing",
        "if TYPE_CHECKING:\n from games.a import Thing",
        "from games import thing",
    ],
)
def test_a_circle_would_be_seen(closing):
    chain = {
        "games": "from games.a import thing",
        "games.a": "from games import b",
        "games.b": "from games.c import other",
    }
    assert not circle_among(chain | {"games.c": "import numpy"})
    assert circle_among(chain | {"games.c": closing}) >= {"games.a", "games.b", "games.c"}


@pytest.mark.parametrize(
    ("module", "source", "room"),
    [
        (
            "boardrl_jax.networks.a",
            "from boardrl_jax.search.batched.tree import ROOT",
            "boardrl_jax.search",
        ),
        ("boardrl_jax.arena.a", "def f():\n from boardrl_jax import runs", "boardrl_jax.runs"),
        ("boardrl_jax.networks.a", "from boardrl_jax.export import tracing", "boardrl_jax.export"),
        ("boardrl_jax.runs.a", "import train.alphazero", "train"),
        ("games.a", "load('boardrl_jax.core.files')", "boardrl_jax.core"),
    ],
)
def test_an_import_the_other_way_would_be_seen(module, source, room):
    assert against_the_grain(module, source) == {room}


def test_every_folder_has_a_floor_and_a_place_in_the_picture():
    package = ROOT / "boardrl_jax"
    assert {file.name for file in package.glob("*.py")} == {"__init__.py", "__main__.py"}
    folders = {file.parent.name for file in package.glob("*/__init__.py")}
    assert {f"boardrl_jax.{name}" for name in folders} == {x for x in LEVELS if "." in x}
    picture = (ROOT / "docs" / "architecture.svg").read_text()
    assert all(f">{name}/<" in picture for name in folders)


def test_the_front_door_loads_jax_only_for_a_name_that_needs_it():
    script = (
        "import sys; import boardrl_jax as brl\n"
        "game = brl.make('tictactoe'); brl.load('reference', game).best_move(game.init(), 5)\n"
        "brl.train, brl.agents.Agent, brl.networks, brl.search, brl.envs.auto_reset(game)\n"
        "print('jax' in sys.modules); brl.search.gumbel; print('jax' in sys.modules)"
    )
    assert run_python("-c", script)[0].split() == ["False", "True"]


def test_a_users_own_train_py_breaks_nothing(tmp_path):
    (tmp_path / "train.py").write_text(
        "import boardrl_jax as brl\nfrom boardrl_jax.apps.cli import main\n"
        "run = brl.train('td', iterations=0, out='run', evaluation={'every': 0})\n"
        "assert not main(['train', 'td', '--out', 'run', '--iterations', '0'])\n"
        "print(__name__, brl.load(run).game.spec)"
    )
    out, _ = run_python("train.py", cwd=tmp_path)
    assert out.endswith("__main__ tictactoe:size=3\n") and "Go on:    boardrl train td" in out


@pytest.mark.parametrize("name", ["games.py", "games/__init__.py"])
def test_a_file_that_hides_our_games_is_named(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("")
    _, err = run_python("-c", "import boardrl_jax", cwd=tmp_path, expect=1)
    assert f"{tmp_path / name.removesuffix('/__init__.py')} hides" in err.splitlines()[-1]
