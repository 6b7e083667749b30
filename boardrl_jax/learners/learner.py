"""What all learners share, and what the host loop needs from them."""

import abc
import functools
from typing import Any, ClassVar, Generic, Self, TypeVar

import jax

from boardrl_jax.core import devices, rollouts
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners.fitter import Fitter
from boardrl_jax.learners.memory import Use, size_of
from boardrl_jax.learners.own_parts import NO_PARTS, OwnParts, blank_batch
from boardrl_jax.networks import Network, Params, kinds
from games import Game, InputError

Config = TypeVar("Config")


class Learner(abc.ABC, Generic[Config]):
    """Compiles a learner's `_iteration` for the devices, and sets up its state on them.

    `iteration(state, *constants) -> (state, metrics)` consumes the state.
    The metrics are finite scalars. The config is a dataclass with `network`,
    `with_network(network)` for `--init`, and `fixed`: the settings that a run cannot change.
    """

    name: ClassVar[str]
    unit: ClassVar[str] = "games"  # the metric that counts an iteration's work
    specs: ClassVar[Any]  # for each part of the state, whether it is split or copied
    constant_specs: ClassVar[tuple] = ()  # likewise for the constants

    def __init__(
        self, game: Game, config: Any, available: devices.Devices = (), own: OwnParts = NO_PARTS
    ) -> None:
        self.game, self.own = game, own
        self.config: Config = config
        self.network = self._network(config)
        self.network.require_learner(self.name)
        self.network.shapes()  # It refuses a game that it cannot serve.
        shared = getattr(config, "parallel_games", len(available or jax.devices()))
        self.mesh = devices.data_mesh(shared, available)
        self.iteration = devices.compile_iteration(
            self.mesh, self.specs, self._iteration, self.constant_specs
        )

    def with_config(self, config: Config) -> Self:
        return type(self)(self.game, config, self.mesh.devices.tolist(), self.own)

    def init(self, seed: int, params: Params | None = None) -> Any:
        """Makes the state of a new run, from these parameters if there are any."""
        placed = jax.jit(self._init, out_shardings=devices.shardings(self.mesh, self.specs))
        return placed(jax.random.key(seed), params or self.network.init(seed))

    def layout(self) -> Any:
        """Gives the state's shapes, dtypes and shardings, without its memory."""
        shapes = jax.eval_shape(self._init, jax.random.key(0), self.network.layout())
        return devices.place(self.mesh, self.specs, shapes)

    def constants(self) -> tuple:
        """Gives the arrays that each iteration reads. They are no part of a checkpoint."""
        return ()

    def memory_uses(self) -> list[Use]:
        return [Use(size_of(self.layout()), "the games in progress", ("parallel_games",))]

    def remarks(self) -> tuple[list[str], list[str]]:
        """Gives the lines to print at the start of a run, and the warnings."""
        return [], self.network.cautions()

    def describe(self, params: Params) -> list[str]:
        """Gives lines that show what was learnt, where a person can read that."""
        return []

    @abc.abstractmethod
    def parameters(self, state: Any) -> Params:
        """Picks the part of the state that is exported."""

    @abc.abstractmethod
    def weights(self, params: Params) -> Weights: ...

    def _network(self, config: Any) -> Network:
        return kinds.for_training(self.game, config.network)

    @abc.abstractmethod
    def _init(self, key: jax.Array, params: Params) -> Any: ...

    @abc.abstractmethod
    def _iteration(self, state: Any, *constants: Any) -> tuple[Any, dict[str, jax.Array]]:
        """Runs on each device, over its share of the games."""


class NetworkLearner(Learner[Config]):
    """A learner by gradient steps, which takes a user's own parts. Its state has a `training`."""

    def __init__(
        self, game: Game, config: Any, available: devices.Devices = (), own: OwnParts = NO_PARTS
    ) -> None:
        super().__init__(game, config, available, own)
        if own.extra_loss and not kinds.has_module(self.network):
            raise InputError(
                f"extra_loss is given a Flax module, and a {config.network.kind} network is none: "
                "pass your module as network= too."
            )
        self.fitter = Fitter(self.network, config, own, self.mesh.size)

    def parameters(self, state: Any) -> Params:
        return state.training.average

    def memory_uses(self) -> list[Use]:
        return [
            Use(self.fitter.batch_share * self.activations, "an update", ("batch_size",)),
            Use(
                size_of(self.layout().training),
                "the network",
                ("network.channels", "network.blocks"),
            ),
        ]

    def _uses_of_play(self, tree: Any = ()) -> list[Use]:
        """Estimates the memory of play and of its replay. `tree` is the search's, for one game."""
        config: Any = self.config
        # Play holds about two layers at a time, and a layer has about two arrays.
        layers = max(len(self.network.shapes()) // 2, 1)
        game = size_of((rollouts.initial_states(self.game, 1), tree)) + self.activations // layers
        searching = ["search.simulations"] if size_of(tree) > game / 2 else []
        games = config.parallel_games // self.mesh.size
        return [
            Use(size_of(self.layout().buffer), "replay", ("buffer_size",)),
            Use(games * game, "play", ("parallel_games", *searching)),
        ]

    @functools.cached_property
    def activations(self) -> int:
        """The bytes that the gradient keeps for each position."""

        def backward(params: Params, count: int) -> Any:
            states = rollouts.initial_states(self.game, count)
            return jax.vjp(lambda params: self.network.predict(params, states), params)[1]

        # The difference leaves out the parameters.
        one, two = (
            size_of(jax.eval_shape(functools.partial(backward, count=n), self.network.layout()))
            for n in (1, 2)
        )
        return two - one

    def _network(self, config: Any) -> Network:
        def extra_calls(module: Any) -> None:
            if self.own.extra_loss:
                self.own.call_extra_loss(module, blank_batch(self.game))

        given = self.own.network
        return kinds.for_training(self.game, config.network, config.precision, given, extra_calls)
