import functools
import runpy

import jax
import pytest

import boardrl_jax as brl
from boardrl_jax.apps import cli
from boardrl_jax.runs import training
from games.batches import rows
from games.hive.named_position import NamedPosition
from tests.support import ROOT, metrics_rows, run_python

EXAMPLES = ROOT / "examples"


def main_of(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"]


def test_each_is_short():
    lengths = [len(file.read_text().splitlines()) for file in EXAMPLES.glob("*.py")]
    assert len(lengths) == 5 and max(lengths) < 60


def test_the_transformer_is_trained_and_plays_from_its_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    small = {"parallel_games": 8, "batch_size": 16, "updates": 4, "search": {"simulations": 2}}
    monkeypatch.setattr(training, "train", functools.partial(training.train, iterations=2, **small))
    main_of("transformer")("tictactoe", count=2)
    assert "Against greedy" in capsys.readouterr().out
    assert metrics_rows(tmp_path / "runs" / "transformer")[-1]["updates"] == 8
    model = brl.load(tmp_path / "runs" / "transformer")
    assert model.evaluate(model.game.init())[1] != 0  # as it is before training


@pytest.mark.smoke
def test_the_new_learner_learns():
    assert (
        main_of("own_learner")("tictactoe", steps=300, games=32) > 0.25
    )  # Untrained, it has 0.02.


def test_hive_is_played_to_the_end(monkeypatch, capsys):
    jit, plies = jax.jit, []

    def watched(function, **options):
        compiled = jit(function, **options)

        def play_a_ply(*arguments):
            plies.append(compiled(*arguments))
            return plies[-1]

        return play_a_ply if getattr(function, "__name__", "") == "play_a_ply" else compiled

    monkeypatch.setattr(jax, "jit", watched)
    assert main_of("hive_through_pgx")(games=2, simulations=2).tolist() == [1, 1]
    assert capsys.readouterr().out == "The search won 2, drew 0 and lost 0.\n"
    # An illegal move would also end a game, but with no queen surrounded.
    game, ends = brl.make("hive"), jax.device_get(plies[-1].game_state)
    assert all(NamedPosition(game.pieces, rows(ends, row)).surrounded for row in range(2))


def test_an_onnx_model_plays_gomoku_without_our_packages(tmp_path):
    assert cli.main(["export", "reference", str(tmp_path / "a.onnx"), "--game", "gomoku"]) == 0
    script = (
        "import runpy, sys; sys.modules.update(dict.fromkeys(['boardrl_jax', 'games', 'jax']))\n"
        "runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    )
    out, _ = run_python("-c", script, EXAMPLES / "gomoku_with_onnx.py", tmp_path / "a.onnx")
    assert out.endswith("X wins\n") and 5 <= out.count("X plays") < 10
