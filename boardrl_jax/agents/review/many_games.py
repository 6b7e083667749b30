"""Verdicts on a stream of records, whose positions are searched together in batches."""

import collections
import functools
import importlib.util
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.review import one_game
from boardrl_jax.agents.review.one_game import fingerprint
from boardrl_jax.agents.review.verdicts import Verdict, rival_position, verdict
from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.core import cores
from boardrl_jax.inference import Analysis, Model
from boardrl_jax.search.thinking import Limit
from games.game import Game, State
from games.records import Record

# In positions: those of the records that wait, and those that are remembered.
MOST_WAITING, MOST_KNOWN = 20_000, 50_000
# Positions in one call, for each device. More would only make the results come later.
_CPU_BATCH, _ACCELERATOR_BATCH = 64, 1024


class Search(NamedTuple):
    analyse: Callable[[list[State]], list[Analysis]]
    batch: int = _CPU_BATCH


SearchFor: TypeAlias = Callable[[Game], Search]


def search_by(agent: Agent, sims: int) -> Search:
    """Weights search on all devices, if there is JAX. Other agents take one position at a time."""
    if not isinstance(agent, NetworkAgent) or agent.seconds:
        limit = Limit(sims, one_game.DEPTH)
        return Search(lambda states: [one_game.analysis(agent, x, limit) for x in states])
    sims = sims if agent.sims is None else agent.sims
    analyse = functools.partial(Model(agent.weights).analyse, sims=sims)
    if not (sims and importlib.util.find_spec("jax")):
        return Search(analyse)
    import jax

    cores.make_devices()
    each = _CPU_BATCH if jax.default_backend() == "cpu" else _ACCELERATOR_BATCH
    return Search(functools.partial(analyse, compiled=True), each * jax.local_device_count())


def verdicts(
    records: Iterable[Record], search_for: SearchFor
) -> Iterator[tuple[Record, list[Verdict]]]:
    """Judges each move of each record, and gives the records back in their order."""
    memory = _Memory()
    unread = (_Review(record, memory) for record in records)
    waiting: collections.deque[_Review] = collections.deque()
    while first := (waiting.popleft() if waiting else next(unread, None)):
        game = first.record.game
        while first.wanted:
            search = search_for(game)
            batch = _next_batch(first, waiting, unread, search.batch)
            memory.add(game, zip(batch, search.analyse(list(batch.values())), strict=True))
            for review in (first, *waiting):
                if review.record.game == game:
                    review.learn()
        yield first.record, first.verdicts()


class _Memory:
    """What was found in the positions that were last asked for, such as common openings."""

    def __init__(self) -> None:
        self._known: collections.OrderedDict[tuple[str, bytes], Analysis]
        self._known = collections.OrderedDict()

    def add(self, game: Game, results: Iterable[tuple[bytes, Analysis]]) -> None:
        while len(self._known) > MOST_KNOWN:
            self._known.popitem(last=False)
        for key, found in results:
            self._known[game.spec, key] = found._replace(candidates=found.candidates[:1])

    def recall(self, game: Game, keys: Iterable[bytes]) -> dict[bytes, Analysis]:
        spec = game.spec
        recalled = {key: self._known[spec, key] for key in keys if (spec, key) in self._known}
        for key in recalled:
            self._known.move_to_end((spec, key))
        return recalled


class _Review:
    """A record that waits for searches: of its own positions, and then of the rival moves'."""

    def __init__(self, record: Record, memory: _Memory) -> None:
        self.record, self._memory, self._plies = record, memory, range(len(record.actions))
        self.wanted = self._unfinished(record.states)
        self._found: dict[bytes, Analysis] = {}
        self._has_rivals = False
        self.learn()

    def learn(self) -> None:
        self._found |= self._memory.recall(self.record.game, self.wanted)
        self.wanted = {key: state for key, state in self.wanted.items() if key not in self._found}
        if not (self.wanted or self._has_rivals):
            rivals = (rival_position(self.record, ply, self._analysis) for ply in self._plies)
            self.wanted = self._unfinished(state for state in rivals if state is not None)
            self._has_rivals = True
            self.learn()

    def verdicts(self) -> list[Verdict]:
        return [verdict(self.record, ply, self._analysis) for ply in self._plies]

    def _analysis(self, state: State) -> Analysis:
        return self._found[fingerprint(state)]

    def _unfinished(self, states: Iterable[State]) -> dict[bytes, State]:
        return {fingerprint(state): state for state in states if not self.record.game.done(state)}


def _next_batch(
    first: _Review, waiting: collections.deque[_Review], unread: Iterator[_Review], size: int
) -> dict[bytes, State]:
    """The positions that `first` wants, and then those of later records of the same game.

    To fill the batch, more records are read and join those that wait, while there is room.
    """
    wanted, held = dict(first.wanted), 0
    later = enumerate(itertools.chain(list(waiting), unread))
    while len(wanted) < size and held < MOST_WAITING and (entry := next(later, None)):
        index, review = entry
        if index == len(waiting):
            waiting.append(review)
        held += len(review.record.states)
        if review.record.game == first.record.game:
            wanted |= review.wanted
    return dict(itertools.islice(wanted.items(), size))
