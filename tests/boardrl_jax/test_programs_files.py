"""Files of format 2: what they promise, and what is refused."""

import dataclasses
import json

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import games
from boardrl_jax import inference
from boardrl_jax.apps import cli
from boardrl_jax.export.programs import limits, operations
from boardrl_jax.export.tracing import trace
from boardrl_jax.formats import weights
from games import InputError
from tests.boardrl_jax.test_inference import NUMPY_ALONE
from tests.support import (
    FIXTURES,
    after,
    assert_refused,
    assert_same,
    random_positions,
    run_python,
    stack,
)

FOLDER = FIXTURES / "weights-2"
PROGRAM, MODULE = FOLDER / "program-tictactoe.npz", FOLDER / "module-tictactoe.npz"
GAME = games.make("tictactoe")
STATES = random_positions(GAME, 3)


def content():
    with np.load(PROGRAM) as file:
        arrays = dict(file)
    return json.loads(str(arrays.pop("header"))), arrays


def written(folder, header, arrays):
    np.savez(folder / "w.npz", header=json.dumps(header), **arrays)
    return folder / "w.npz"


def with_steps(folder, *steps):
    """The stored program and more steps, in which a negative operand counts back from there."""
    header, arrays = content()
    first = len(weights.read(PROGRAM).program.types)
    for number, (operation, operands, attributes) in enumerate(steps, first):
        operands = [number + x if x < 0 else x for x in operands]
        header["program"]["steps"].append([operation, operands, attributes])
    return written(folder, header, arrays)


def test_a_stored_program_means_the_same():
    expected = json.loads((FOLDER / "outputs.json").read_text())[PROGRAM.stem]
    trained = weights.load(PROGRAM)
    states = [after(GAME, expected["actions"])]
    (logits,), (value,) = trained.network.predict(trained.params, stack(states))
    np.testing.assert_allclose(logits, expected["logits"], atol=2e-5)
    assert value == pytest.approx(expected["value"], abs=2e-5)


def test_a_program_plays_with_numpy_alone():
    out, _ = run_python("-c", NUMPY_ALONE, PROGRAM)
    assert out.strip().endswith(("Draw", "wins"))


def test_the_commands_take_a_program(tmp_path, capsys):
    assert cli.main(["export", str(PROGRAM), str(tmp_path / "a.onnx"), "--int8"]) == 0
    assert cli.main(["export", str(PROGRAM), str(tmp_path / "a.npz")]) == 0
    assert weights.load(tmp_path / "a.npz").network == weights.load(PROGRAM).network
    assert cli.main(["arena", str(PROGRAM), "random", "--game=tictactoe", "--games=2"]) == 0
    assert "a program network for tictactoe" in capsys.readouterr().out


def test_a_module_without_a_program_keeps_its_parameters_and_the_reason(tmp_path, capsys):
    params = {"header": np.float32([1, 2]), "steps/count": np.int32(3)}
    reason = "the JAX operation `sort` cannot be exported."
    stored = dataclasses.replace(weights.read(MODULE), params=params, reason=reason)
    stored.write(tmp_path / "w.npz")
    for path in (MODULE, tmp_path / "w.npz"):
        assert weights.read(path).network.kind == "module"
        assert_same(weights.read(path).params, params)
        for out in ("a.npz", "a.onnx"):
            code = cli.main(["export", str(path), str(tmp_path / out)])
            assert_refused(capsys, code, "`sort`", "the run object that `train` returns")


def test_parameters_may_have_any_path_and_need_not_be_used_or_trained(tmp_path):
    params = {
        "header": np.ones(9, np.float32),
        "constants/0": np.int64([8, 0]),
        "a mask.npy": np.float32([-np.inf, 0]),
        "file": np.zeros((0, 2), bool),
    }

    def apply(params, mask):
        return mask * params["header"], mask[:, params["constants/0"]].sum(1) / 2

    def encode(game, state):
        return (game.legal_mask(state),)

    network = trace(GAME, encode, apply, params, frozenset({"header"}))
    weights.save(weights.Weights(network, params), tmp_path / "w.npz")
    loaded = weights.load(tmp_path / "w.npz")
    assert_same(loaded.params, params)
    assert list(loaded.network.trainable(loaded.params)) == ["header"]
    assert jax.tree.map(np.result_type, loaded.network.init(0)) == jax.tree.map(
        np.result_type, params
    )
    for scale in (1, 2):  # What was kept for other parameters is not used again.
        scaled = params | {"header": params["header"] * scale}
        logits, value = loaded.network.predict(scaled, stack([after(GAME, [0])]))
        assert (logits.sum(), value[0]) == (8 * scale, 0.5)


def test_other_options_must_have_the_same_shapes():
    def apply(params, planes):
        return planes[..., 0].reshape(1, -1), planes.mean()

    def encode(game, state):
        return (game.observe(state),)

    network = trace(games.make("gomoku:size=6,k=4"), encode, apply, {}, frozenset())
    assert dataclasses.replace(network, game=games.make("gomoku:size=6,k=5")).fits_game()
    assert not dataclasses.replace(network, game=games.make("gomoku:rows=4,cols=9,k=4")).fits_game()
    with pytest.raises(InputError, match="do not fit tictactoe:size=4"):
        weights.load(PROGRAM, "tictactoe:size=4", any_options=True)


def test_a_large_batch_runs_in_parts(monkeypatch):
    whole = weights.load(PROGRAM)
    expected = whole.network.predict(whole.params, stack(STATES))
    parts = weights.load(PROGRAM).network
    monkeypatch.setattr(limits, "MEMORY", 2 * parts.program.memory)
    for found, wanted in zip(parts.predict(whole.params, stack(STATES)), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-5)
    logits, values = parts.apply(whole.params, *(x[None][:0] for x in parts.encode(STATES[0])))
    assert (logits.shape, values.shape) == ((0, 9), (0,))


SQUARE = [("reshape", [-1], {"shape": [1, 1]}), ("broadcast", [-1], {"shape": [4096, 4096]})]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([("load", [0], {})], "no such operation"),
        ([("exp", [10**6], {})], "does not exist"),
        ([("exp", [-1], {"out": 0})], "attribute is unknown"),
        ([("cast", [-1], {"dtype": "object"})], "not a supported dtype"),
        ([("slice", [0], {"axis": 0, "start": 2, "count": 2, "step": 1})], "runs off"),
        ([SQUARE[0], ("broadcast", [-1], {"shape": [10**6, 10**6]})], "in one array"),
        ([*SQUARE, ("matmul", [-1, -1], {})], "multiplications"),
        ([*SQUARE, *[("exp", [-1], {})] * 40], "read and written"),
        ([*SQUARE, *[("exp", [-1], {})] * 5, *[("exp", [-5], {})] * 5], "in memory"),
        ([("exp", [-1], {})] * limits.STEPS, "steps are over"),
        ([("concatenate", [0] * limits.OPERANDS, {"axis": 0})], "operands are over"),
    ],
)
def test_a_bad_step_is_refused(tmp_path, steps, message):
    with pytest.raises(InputError, match=f"damaged.*{message}"):
        weights.load(with_steps(tmp_path, *steps))


@pytest.mark.parametrize(
    ("name", "message"), [("svg", "not an input"), ("state.__class__", "do not fit")]
)
def test_a_file_reads_only_the_listed_views_of_a_game(tmp_path, name, message):
    header, arrays = content()
    header["program"]["inputs"][0][0] = name
    with pytest.raises(InputError, match=message):
        weights.load(written(tmp_path, header, arrays))


def places(tree):
    keys = tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ()
    for key in keys:
        yield tree, key
        yield from places(tree[key])


def mutate(header, arrays, random):
    """Mostly with something plausible, so that the checks further in are reached too."""
    if random.random() < 0.15:
        name = random.choice(sorted(arrays))
        x = arrays[name]
        arrays[name] = random.choice([x[None], x.astype(str), ~(x > 0), np.full_like(x, 127)])
        return
    tree, key = random.choice([*places(header)])
    if random.random() < 0.25:
        tree[key] = random.choice([None, [], {}, [[]], "", True, 1.5, -1, 2**31 - 1, 10**30])
    elif isinstance(tree[key], int):
        tree[key] += random.choice([-2, -1, 1])
    elif isinstance(tree[key], str):
        tree[key] = random.choice(operations.NAMES)
    else:
        del tree[key]


@settings(max_examples=250)
@given(st.randoms(use_true_random=True))
def test_a_changed_program_is_refused_or_plays(tmp_path_factory, random):
    header, arrays = content()
    mutate(header, arrays, random)
    try:
        trained = weights.load(written(tmp_path_factory.getbasetemp(), header, arrays))
    except InputError:
        return
    logits, values = trained.network.predict(trained.params, stack(STATES))
    assert (logits.shape, values.shape, logits.dtype) == ((3, 9), (3,), np.float32)
    assert GAME.legal_mask(STATES[0])[inference.Model(trained).best_move(STATES[0], sims=3)]
