"""The earlier weights that a run measures itself against: the best so far, and its rivals."""

import itertools
from collections.abc import Callable

from boardrl_jax.formats import weights
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params
from boardrl_jax.networks.built_in import growth
from boardrl_jax.runs.evaluation import Rival
from boardrl_jax.runs.reports.display import warn
from boardrl_jax.runs.storage.folder import RunFolder
from games import InputError


class Standing:
    """The rivals and the best weights. Only `best.npz` holds those: a last match may change them.

    All parameters here have the shapes of the run's present network.
    """

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder
        self.rivals: list[Rival] = []
        self.best: Params | None = None
        self._is_written, self._is_foreign = True, False

    def read_best(self, learner: Learner) -> None:
        if self._folder.best.exists():
            self.best = self._fitting_best(learner)
            self._is_foreign = self.best is None

    def crown(self, params: Params) -> None:
        self.best, self._is_written = params, False

    def write(self, learner: Learner) -> None:
        if self._is_foreign:
            names = (self._folder.best.with_stem(f"not-best-{n}") for n in itertools.count(1))
            aside = self._folder.best.rename(next(x for x in names if not x.exists()))
            warn(f"best.npz is damaged or not this run's, and is kept as {aside.name}.")
            self._is_foreign = False
        if self.best is not None and not self._is_written:
            weights.save(learner.weights(self.best), self._folder.best)
            self._is_written = True

    def reshape(self, change: Callable[[Params], Params]) -> None:
        self.rivals = [x._replace(params=change(x.params)) for x in self.rivals]
        self.best = self.best and change(self.best)

    def _fitting_best(self, learner: Learner) -> Params | None:
        """Reads `best.npz`, grown if it is of an earlier stage, or gives None if it is foreign."""
        config = learner.config.network
        try:
            stored = weights.read(self._folder.best)
            params = stored.params
            if growth.can_grow(stored.network) and growth.can_grow(config):
                params = growth.grown(learner.game, params, stored.network, config, seed=0)
        except (InputError, ValueError, KeyError):
            return None
        fits = {name: x.shape for name, x in params.items()} == learner.network.shapes()
        return params if fits and stored.game_spec == learner.game.spec else None
