"""What every network has."""

import abc
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from boardrl_jax.core.logits import mask_logits
from boardrl_jax.core.precision import full_precision
from boardrl_jax.core.settings import require_range
from games import batches
from games.arrays import Array, leaves, namespace
from games.errors import InputError
from games.game import Game, State

# A network's arrays by their paths, such as `stem/w`.
Params: TypeAlias = dict[str, Array]
Dropout: TypeAlias = Callable[[Array], Array]

# The kinds of a module that was given as an object, and of one that a weights file spells out.
MODULE, PROGRAM = "module", "program"

Precision: TypeAlias = Literal["float32", "bfloat16"]

# The layers that give the outputs. They stay in float32, which tells close values apart.
_HEADS = ("policy", "value", "q/")

_NUMPY_BATCH = 64  # positions at once. More outgrow the CPU's cache.

# The difference in Q that one logit stands for.
Q_PER_LOGIT = 0.1


@dataclasses.dataclass(frozen=True)
class NetworkConfig:
    """The network."""

    kind: str = "resnet"
    """board, resnet, threats, patterns, contacts, lines, pieces, classic, or your my_nets:make."""
    channels: int = 32
    """Width of a residual network."""
    blocks: int = 2
    """Depth of a residual network."""
    window: int = 10
    """Cells along the side of what dense_q sees."""

    def __post_init__(self) -> None:
        if ":" not in self.kind:  # An import path keeps its letter case.
            object.__setattr__(self, "kind", self.kind.strip().lower())
        require_range("network.channels", self.channels, 1, 1024)
        require_range("network.blocks", self.blocks, 1, 64)
        require_range("network.window", self.window, 3, 32)

    @property
    def fixed(self) -> tuple[str, ...]:
        """Its settings' paths in a learner's config."""
        return tuple(f"network.{field.name}" for field in dataclasses.fields(self))


@dataclasses.dataclass(frozen=True)
class Network(abc.ABC):
    """An architecture for one game. It holds no parameters, so it can be a static argument."""

    game: Game
    config: NetworkConfig
    precision: Precision = "float32"  # of its arithmetic under JAX. Parameters are float32

    # The commands that can train it.
    learners: ClassVar[tuple[str, ...]] = ("alphazero", "dqn", "imitation")
    # Whether `q_values` stops at 1, and whether it uses the dropout that it is given.
    is_bounded: ClassVar[bool] = True
    has_dropout: ClassVar[bool] = False
    # Whether the game's symmetries are built in, so that augmenting would change nothing.
    is_symmetric: ClassVar[bool] = False
    # The names of what `encode` gives, in an ONNX model. A table or a linear sum has none.
    input_names: ClassVar[tuple[str, ...]] = ()

    @property
    def name(self) -> str:
        return self.config.kind

    @abc.abstractmethod
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of its parameters. It raises `InputError` for a game that it cannot serve."""

    @abc.abstractmethod
    def init(self, seed: int) -> Params:
        """The parameters of a new run."""

    def layout(self) -> Params:
        """Arrays, or stand-ins for them, with the shapes and dtypes of its parameters."""
        return self.init(0)

    @abc.abstractmethod
    def encode(self, state: State) -> tuple[Array, ...]:
        """The inputs for one position."""

    @abc.abstractmethod
    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        """For a batch of inputs: logits `[B, num_actions]`, unmasked, and values `[B]`."""

    def encode_batch(self, states: State) -> tuple[Array, ...]:
        return batches.each(self.game, self.encode)(states)

    def predict(self, params: Params, states: State) -> tuple[Any, Any]:
        """`apply` for a batch of states. NumPy's arrays give NumPy's, and need no JAX."""
        if namespace(params, states) is np:
            return self._predict_with_numpy(params, states)
        return self.under_jax(self.apply, params, states)

    def under_jax(self, apply: Callable, params: Params, states: State) -> Any:
        """Encodes a batch of states, and calls a forward pass on it in the network's precision."""
        import jax

        with jax.named_scope("rules"):
            inputs = jax.vmap(self.encode)(states)
        with jax.named_scope("network"), full_precision():
            params, rounded = self.rounded(params, inputs)
            # Else a TPU works the inputs out again inside each layer that reads them.
            return apply(params, *jax.lax.optimization_barrier(rounded))

    def in_training(self, params: Params, key: Array) -> "NetworkWithParams":
        """For one gradient step. `key` seeds its dropout."""
        return NetworkWithParams(self, params)

    def trainable(self, params: Params) -> Params:
        """Those that an optimiser changes. The others are statistics or constants."""
        return params

    def cautions(self) -> list[str]:
        """What a user should know before training it."""
        return []

    def module(self, params: Params) -> Any:
        """Gives the user's module that it was made of, with these parameters, in play mode."""
        raise InputError(f"a {self.config.kind} model has no form as a Flax module.")

    def rounded(self, params: Params, inputs: Iterable[Array]) -> tuple[Params, list[Array]]:
        """Both in its precision, which the layers then keep up to the heads."""

        import jax

        def cast(x: Array) -> Array:
            return x.astype(self.precision) if x.dtype == np.float32 else x

        body = {
            name: x for name, x in self.trainable(params).items() if not name.startswith(_HEADS)
        }
        return params | jax.tree.map(cast, body), jax.tree.map(cast, list(inputs))

    def q_values(self, params: Params, states: State, actions: Any, dropout: Dropout) -> Any:
        """Q `[B]` of one action in each state, under JAX."""
        return self.q_from(*self.predict(params, states), states, actions)

    def q_from(self, logits: Array, value: Array, states: State, actions: Array) -> Array:
        """The value is the best move's Q, and the logits say how far each move falls short of it.

        So a network that learnt Q is also a policy and a value, which agents and search use.
        """
        import jax

        from boardrl_jax.core.indexing import take

        behind = mask_logits(logits, jax.vmap(self.game.legal_mask)(states))
        return value + Q_PER_LOGIT * take(behind, actions)

    def exported_inputs(self, states: State) -> dict[str, np.ndarray]:
        """Gives what `exported_outputs` takes, by their names, for a NumPy batch of states."""
        if not self.input_names:
            raise InputError(
                f"a {self.config.kind} model is no neural network: it has no ONNX form."
            )
        inputs = zip(self.input_names, self.encode_batch(states), strict=True)
        return {name: np.asarray(x, np.float32) for name, x in inputs}

    def exported_outputs(self, params: Params, *inputs: Array) -> dict[str, Array]:
        """Gives the outputs of its ONNX model, by their names."""
        return dict(zip(("logits", "value"), self.apply(params, *inputs), strict=True))

    def require_learner(self, name: str) -> None:
        if name not in self.learners:
            raise InputError(
                f"{name} cannot train a {self.config.kind} network: use train.{self.learners[0]}."
            )

    def _predict_with_numpy(self, params: Params, states: State) -> tuple[Array, Array]:
        _keep_freed_memory()
        firsts = range(0, len(leaves(states)[0]), _NUMPY_BATCH)
        parts = (batches.rows(states, slice(first, first + _NUMPY_BATCH)) for first in firsts)
        outputs = [self.apply(params, *self.encode_batch(part)) for part in parts]
        logits, values = map(np.concatenate, zip(*outputs, strict=True))
        return logits, values


@dataclasses.dataclass(frozen=True)
class NetworkWithParams:
    """A network with its parameters, under JAX. `Network.in_training` gives one for a loss."""

    network: Network
    params: Params
    module: Any = None  # the user's module that the network was made of, if any

    def predict(self, states: State) -> tuple[Array, Array]:
        return self.network.predict(self.params, states)

    def q_values(self, states: State, actions: Array, dropout: Dropout) -> Array:
        return self.network.q_values(self.params, states, actions, dropout)

    def calling(self) -> contextlib.AbstractContextManager:
        """The context in which to call `module`."""
        return contextlib.nullcontext()

    def statistics(self) -> Params:
        """What the calls so far have made of the arrays that no optimiser changes."""
        return {}


@functools.cache
def _keep_freed_memory() -> None:
    """Frees one large block, which is never written to.

    glibc keeps free memory up to twice the largest such block. Otherwise it hands a layer's
    arrays back to the system, and a quarter of a forward pass goes on faulting them in again.
    """
    np.empty(2**23, np.uint8)
