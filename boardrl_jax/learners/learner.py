"""What all learners share, and what the host loop needs from them."""

import abc
from typing import Any, ClassVar, Generic, TypeVar

import jax

from boardrl_jax import networks
from boardrl_jax.core import devices
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners.memory import Use, size_of
from boardrl_jax.networks import Params
from games import Game

Config = TypeVar("Config")


class Learner(abc.ABC, Generic[Config]):
    """`iteration(state) -> (state, metrics)` is jitted, and consumes the state that it is given.

    The metrics are finite scalars, `games` among them. The config is a dataclass with `network`,
    `parallel_games`, `with_network(network)` for `--init`, and `fixed`: the settings that a run
    cannot change.
    """

    name: ClassVar[str]
    specs: ClassVar[Any]  # for each part of the state, whether it is split or copied

    def __init__(self, game: Game, config: Any, available: devices.Devices = ()) -> None:
        """By default every device is available."""
        self.game = game
        self.config: Config = config
        self.network = networks.build(game, config.network, getattr(config, "precision", "float32"))
        self.network.require_learner(self.name)
        self.network.shapes()  # It refuses a game that it cannot serve.
        self.mesh = devices.data_mesh(config.parallel_games, available)
        self.iteration = devices.compile_iteration(self.mesh, self.specs, self._iteration)

    def init(self, seed: int, params: Params | None = None) -> Any:
        """The state of a new run, from these parameters if there are any."""
        placed = jax.jit(self._init, out_shardings=devices.shardings(self.mesh, self.specs))
        return placed(jax.random.key(seed), params or self.network.init(seed))

    def layout(self) -> Any:
        """The state's shapes, dtypes and shardings, without its memory."""
        shapes = jax.eval_shape(self._init, jax.random.key(0), self.network.init(0))
        return devices.place(self.mesh, self.specs, shapes)

    def memory_uses(self) -> list[Use]:
        return [Use(size_of(self.layout()), "the games in progress", ("parallel_games",))]

    def describe(self, params: Params) -> list[str]:
        """Lines that show what was learnt, where a person can read that."""
        return []

    @abc.abstractmethod
    def parameters(self, state: Any) -> Params:
        """The part of the state that is exported."""

    @abc.abstractmethod
    def weights(self, params: Params) -> Weights: ...

    @abc.abstractmethod
    def _init(self, key: jax.Array, params: Params) -> Any: ...

    @abc.abstractmethod
    def _iteration(self, state: Any) -> tuple[Any, dict[str, jax.Array]]:
        """Runs on each device, over its share of the games."""
