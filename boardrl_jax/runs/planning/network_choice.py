"""The network that a run trains: the preset's, the user's module, or that of a file."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

from boardrl_jax.formats import reference, weights
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.networks import ARCHITECTURES, NetworkConfig, Params, kinds
from boardrl_jax.networks.built_in import growth
from boardrl_jax.networks.flax import is_module, modules
from boardrl_jax.networks.network import MODULE, PROGRAM
from boardrl_jax.runs.config import Trainer
from boardrl_jax.runs.storage.folder import RunFolder
from games import Game, InputError


class NetworkChoice(NamedTuple):
    config: NetworkConfig
    own: Any = None  # as `OwnParts.network`
    start: Params | None = None
    chosen_by: str = ""  # what settles the config, if the flags do not
    sizes: tuple[str, ...] = ()  # those that the flags may change even so
    grows_from: NetworkConfig | None = None  # that of `start`, if a larger one can take it over

    def require_kept(self, config: NetworkConfig) -> None:
        if self.grows_from:
            growth.require_growth(self.grows_from, config)
        allowed = {name: getattr(config, name) for name in self.sizes}
        if self.chosen_by and config != dataclasses.replace(self.config, **allowed):
            raise InputError(f"{self.chosen_by}: drop the other --network flags.")


def choose(
    trainer: Trainer,
    game: Game,
    given: Mapping[str, Any],
    usual: NetworkConfig,
    init: str,
    kept: RunFolder | None,
) -> NetworkChoice:
    """Chooses the network. `usual` is the preset's, or that of the folder that is `kept`."""
    named = _named(given)
    is_own = named is not None and (not isinstance(named, str) or kinds.is_import_path(named))
    if is_own and issubclass(trainer.learner, NetworkLearner):
        choice = _own_network(named, usual, bool(kept))
        return choice._replace(start=_parameters(init, game)) if init else choice
    if kept and named is None:
        _require_at_hand(usual, kept)
    if init:
        source = reference.load(init, game, any_options=True)
        source.network.require_learner(trainer.learner.name)
        config = source.network.config
        if growth.can_grow(config):
            first, reason = usual if kept else config, "--init chooses all but the network's size"
            return NetworkChoice(first, None, source.params, reason, kinds.SIZES, config)
        own = source.network if config.kind == PROGRAM else None
        return NetworkChoice(config, own, source.params, f"--init chooses the network, {config}")
    if kept and named is None and usual.kind == PROGRAM:
        # A kill may have come between a checkpoint and its weights.
        file = kept.latest if kept.latest.exists() else kept.read_outline().run.init
        return NetworkChoice(usual, weights.load(file, game, any_options=True).network)
    return NetworkChoice(usual)


def is_replaced(stored: NetworkConfig, given: Mapping[str, Any]) -> bool:
    """Says whether the flags name another kind of network than a file's."""
    named = _named(given)
    if named is None or isinstance(named, str):
        return named not in (None, stored.kind)
    return stored.kind in ARCHITECTURES


def _named(given: Mapping[str, Any]) -> Any:
    return given.get("network", given.get("network.kind"))


def _own_network(named: Any, usual: NetworkConfig, resumes: bool) -> NetworkChoice:
    if is_module(named):
        ours = modules.as_built_in(named)
        config = ours.config if ours else NetworkConfig(MODULE)
        if resumes and not ours:  # Whether it is the same module is seen from the module.
            config = usual
        return NetworkChoice(config, named, chosen_by="network= is the whole network")
    if not (isinstance(named, str) or callable(named)):
        raise InputError(f"network must be an NNX or linen module, not {type(named).__name__}.")
    is_path = isinstance(named, str)
    sizes = kinds.default_sizes(kinds.factory(named) if is_path else named)
    config = dataclasses.replace(usual, kind=named) if is_path else usual
    if not resumes:
        own_defaults = {name: size for name, size in sizes.items() if size}
        config = dataclasses.replace(config, kind=named if is_path else MODULE, **own_defaults)
    lacking = " or ".join(name for name in kinds.SIZES if name not in sizes) or "window"
    reason = f"{getattr(named, '__name__', named)} takes no {lacking}"
    return NetworkChoice(config, None if is_path else named, None, reason, tuple(sizes))


def _require_at_hand(stored: NetworkConfig, folder: RunFolder) -> None:
    """Refuses a stored network that only the user can give again."""
    if kinds.is_import_path(stored.kind):
        raise InputError(
            f"a file never decides what is imported: add --network.kind {stored.kind}."
        )
    if stored.kind == MODULE:
        raise InputError(
            f"{folder.path} trains a module that was given in Python: pass it again, as network=."
        )


def _parameters(init: str, game: Game) -> Params:
    """Reads the parameters alone, for a module that a file may be unable to hold."""
    if reference.is_named(init):
        return reference.load(init, game).params
    stored = weights.read(init)
    if not f"{stored.game_spec}:".startswith(f"{game.name}:"):
        raise InputError(f"{init} holds weights for {stored.game_spec}, not for {game.spec}.")
    return stored.params
