"""Each notebook, whole and at a small size, in a real kernel that lacks the project at first."""

import os
import re
import subprocess
import sysconfig
import venv
from importlib.metadata import version
from pathlib import Path

import nbformat
import pytest

from boardrl_jax.formats import weights
from tests.support import ROOT, metrics_rows

pytestmark = pytest.mark.notebooks

EXECUTE = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], 4)
try:
    nbclient.NotebookClient(notebook, timeout=600).execute()
finally:
    nbformat.write(notebook, sys.argv[1])
"""

# Notes what the notebook asks of Colab, and keeps its Drive in the working directory.
AS_ON_COLAB = """
import sys, types
import jax  # It would ask more of Colab than is here.
colab = sys.modules["google.colab"] = types.ModuleType("google.colab")
colab.drive = types.SimpleNamespace(mount=lambda path: print("mounted", path))
colab.files = types.SimpleNamespace(download=lambda path: print("downloaded", path))
"""


@pytest.fixture
def execute(tmp_path):
    """Its environment sees the packages of this one, but for the project."""
    venv.create(tmp_path / "venv")
    (packages,) = (tmp_path / "venv").glob("lib/*/site-packages")
    (packages / "outer.pth").write_text(sysconfig.get_path("purelib"))
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "XLA_FLAGS")}
    environment |= {"JAX_NUM_CPU_DEVICES": "2", "JUPYTER_DATA_DIR": str(tmp_path / "jupyter")}
    python = tmp_path / "venv" / "bin" / "python"
    environment["PATH"] = f"{python.parent}{os.pathsep}{os.environ['PATH']}"

    def run(name, more="", **parameters):
        notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
        (chosen,) = (c for c in notebook.cells if "parameters" in c.metadata.get("tags", ()))
        assert all(f"{key} = " in chosen.source for key in parameters)
        chosen.source += "".join(f"\n{key} = {value!r}" for key, value in parameters.items()) + more
        for cell in notebook.cells:
            cell.source = cell.source.replace('"/content/', '"content/')
        notebook.cells.append(
            nbformat.v4.new_code_cell("import jax; print('JAX', jax.__version__)")
        )
        file = tmp_path / f"{name}.ipynb"
        nbformat.write(notebook, file)
        done = subprocess.run(
            [python, "-c", EXECUTE, file], cwd=tmp_path, env=environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        assert (packages / "boardrl_jax").is_dir()
        outputs = [x for cell in nbformat.read(file, 4).cells for x in cell.get("outputs", ())]
        text = "".join(output.get("text", "") for output in outputs)
        assert f"JAX {version('jax')}\n" in text and "Warning" not in text, text
        shown = {}
        for output in outputs:
            for kind, content in output.get("data", {}).items():
                shown.setdefault(kind, []).append(content)
        return text, shown

    return run


def test_training_on_colab_goes_on_after_a_disconnect(execute, tmp_path):
    parameters = {"SOURCE": str(ROOT), "GAME": "tictactoe", "MINUTES": 0.05}
    folder = Path("content/drive/MyDrive/boardrl/runs/tictactoe-cpu")
    text, shown = execute("train_on_colab", AS_ON_COLAB, **parameters)
    assert "mounted content/drive" in text and f"downloaded {folder}/weights.npz" in text
    assert "Simulations/s" in shown["text/markdown"][0]
    assert len(shown["image/png"]) == 1 and shown["text/html"][-1].count("<svg") == 3
    assert weights.load(tmp_path / folder).game.name == "tictactoe"

    done = len(metrics_rows(tmp_path / folder))
    text, _ = execute("train_on_colab", AS_ON_COLAB, **parameters)
    assert f"Resuming at iteration {done}" in text and len(metrics_rows(tmp_path / folder)) > done


def test_evaluation_installs_from_a_repositorys_url(execute):
    text, shown = execute("evaluate", SOURCE=ROOT.as_uri(), MINUTES=0.05, GAMES=8)
    assert "Elo" in text and "The first player won" in text
    assert "Analysed " in text and "Blunders" in text and "The worst move was" in text
    assert "evaluated@1" in shown["image/svg+xml"][0]
    assert [html.count("<svg") for html in shown["text/html"] if "<svg" in html] == [3, 1]


def test_a_game_of_ones_own_is_checked_trained_and_played(execute):
    text, shown = execute("add_a_game", SOURCE=str(ROOT), MINUTES=0.05, GAMES=8)
    assert "alphazero on __main__:ConnectFour:rows=6,cols=7" in text and "Against mcts" in text
    assert shown["image/svg+xml"][0].count("crimson") == 4 and len(shown["image/svg+xml"]) == 2


def test_a_network_of_ones_own_is_trained_and_exported(execute):
    parameters = {"SOURCE": str(ROOT), "GAME": "tictactoe", "MINUTES": 0.05, "GAMES": 8}
    text, _ = execute("own_network", AS_ON_COLAB, **parameters)
    assert "with Transformer" in text and "Against greedy" in text and "downloaded" in text
    in_numpy, in_flax = re.search(r"is (\S+) in NumPy, and (\S+) in Flax", text).groups()
    assert float(in_numpy) == pytest.approx(float(in_flax), abs=2e-3)
