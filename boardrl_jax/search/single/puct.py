"""PUCT in NumPy. With one leaf at a time, it follows the device's search rule for rule."""

import functools
import math
from collections.abc import Callable

import numpy as np

from boardrl_jax.core.logits import REFUTED, softmax
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.forced import known
from boardrl_jax.search.play_style import PlayStyle
from boardrl_jax.search.thinking import (
    CANDIDATES,
    LONGEST_LINE,
    Candidate,
    Limit,
    Thought,
    reporter,
)
from games.arrays import leaves
from games.game import Game, State

Predict = Callable[[list[State]], tuple[np.ndarray, np.ndarray]]
Path = list[tuple["Node", int]]

# Leaves go through the network together: up to this many, and one for each so many visits so far.
_BATCH, _VISITS_PER_LEAF = 16, 8


class Node:
    """Values are for the player who moves here.

    A move's slot is its rank by prior. Untried moves differ only in that, so they are tried in
    order, and `children` is a list that grows.
    """

    def __init__(self, state: State, player: int, value: float) -> None:
        self.state, self.player, self.value = state, player, value
        self.moves: np.ndarray = np.zeros(0, int)
        self.logits = np.zeros(0)  # none until the network has seen it
        self.priors: list[float] = []  # worked out once a simulation passes through
        self.children: list[Node] = []
        self.move_visits: list[int] = []
        self.move_values: list[float] = []
        self.move_waiting: list[int] = []  # simulations that wait for the network: losses meanwhile
        self.visits = 1
        self.unproven = 0  # moves without a proof; 0 once the value is exact
        self.guaranteed = -1.0

    def sign(self, child: "Node") -> int:
        return 1 if child.player == self.player else -1


class Searcher:
    def __init__(
        self, game: Game, config: SearchConfig, style: PlayStyle, predict: Predict
    ) -> None:
        self.game, self.config, self.style, self.predict = game, config, style, predict
        self.root: Node | None = None
        # The classic search is broad, and a batch does it little harm. Ours is deep and narrow.
        self.batch = 1 if config.tactics or config.proofs else _BATCH

    def think(self, state: State, sims: int, limit: Limit) -> Thought:
        root = self.root = self._kept(state) or self._node(state)
        if not len(root.logits):
            self._evaluate([root])
        done, offer = 0, reporter(limit)
        while done < sims:
            is_settled = len(root.moves) == 1 or not root.unproven
            if limit.is_reached() or (limit.is_timed and is_settled and root.children):
                break
            count = min(sims - done, self.batch, 1 + root.visits // _VISITS_PER_LEAF)
            done += self._simulate(root, count, limit)
            offer(functools.partial(self._thought, root, done))
        return self._thought(root, done)

    def _kept(self, state: State) -> Node | None:
        """The node for `state`, if it is within two plies of the last search's root."""
        wanted = leaves(state)
        level = [self.root] if self.root else []
        for _ in range(3):
            for node in level:
                if len(node.moves) and all(map(np.array_equal, leaves(node.state), wanted)):
                    return node
            level = [child for node in level for child in node.children]
        return None

    def _node(self, state: State) -> Node:
        facts = known(self.game, state, self.config.tactics, self.style)
        node = Node(state, int(self.game.player(state)), float(facts.value))
        (node.moves,) = np.asarray(facts.moves).nonzero()
        node.unproven = 0 if facts.proven else len(node.moves)
        return node

    def _evaluate(self, nodes: list[Node]) -> None:
        all_logits, values = self.predict([node.state for node in nodes])
        for node, logits, value in zip(nodes, all_logits, values.tolist(), strict=True):
            logits = logits[node.moves]
            best = (-logits).argsort(kind="stable")[: self.config.width_for(len(logits))]
            node.moves, node.logits = node.moves[best], logits[best]
            if node.unproven:
                node.value = value

    def _simulate(self, root: Node, count: int, limit: Limit) -> int:
        """Runs up to `count` simulations with one call of the network, and says how many."""
        waiting: list[tuple[Path, Node]] = []
        done = 0
        while done < count and not limit.is_reached() and (descent := self._descend(root)):
            path, leaf, is_new = descent
            done += 1
            if leaf.unproven:
                waiting.append((path, leaf))
                _reserve(path, 1)
            else:  # The result is known, so spare the network.
                _back_up(path, leaf, is_news=is_new and self.config.proofs)
        if waiting:
            self._evaluate([leaf for _, leaf in waiting])
        for path, leaf in waiting:
            _reserve(path, -1)
            _back_up(path, leaf, is_news=False)
        return done

    def _descend(self, root: Node) -> tuple[Path, Node, bool] | None:
        """The way to a new or proven node, and whether it is new. None if that one is waiting."""
        path, node = [], root
        while node.unproven or node is root:
            if not len(node.logits):
                return None
            slot = self._select(node)
            path.append((node, slot))
            if slot == len(node.children):
                node.children.append(self._node(self.game.play(node.state, int(node.moves[slot]))))
                node.move_visits.append(0)
                node.move_values.append(0.0)
                node.move_waiting.append(0)
                return path, node.children[slot], True
            node = node.children[slot]
        return path, node, False

    def _select(self, node: Node) -> int:
        """In plain Python, which is quicker than NumPy for the few moves that have been tried."""
        priors = node.priors = node.priors or softmax(node.logits).tolist()
        exploration = self.config.c_puct * math.sqrt(node.visits)
        moves = zip(node.move_values, node.move_visits, node.move_waiting, priors, strict=False)
        scores = [
            (value * visits - waiting) / (visits + waiting)
            + exploration * prior / (1 + visits + waiting)
            for value, visits, waiting, prior in moves
        ]
        if len(scores) < len(priors):
            unvisited = node.value if self.config.unvisited == "parent" else 0.0
            scores.append(unvisited + exploration * priors[len(scores)])
        return scores.index(max(scores))

    def _ranked(self, node: Node) -> list[int]:
        """Proven wins first and proven losses last; then by visits; then by prior."""

        def rank(slot: int) -> tuple[float, int]:
            if slot >= len(node.children):
                return 0, 0
            is_proven = self.config.proofs and not node.children[slot].unproven
            return -node.move_values[slot] * is_proven, -node.move_visits[slot]

        return sorted(range(len(node.moves)), key=rank)

    def _line(self, node: Node) -> tuple[int, ...]:
        line: list[int] = []
        while node.children and len(line) < LONGEST_LINE:
            if (slot := self._ranked(node)[0]) >= len(node.children):
                break
            line.append(int(node.moves[slot]))
            node = node.children[slot]
        return tuple(line)

    def _thought(self, root: Node, simulations: int) -> Thought:
        first, *others = self._ranked(root)
        if first >= len(root.children):
            return Thought([Candidate(int(root.moves[first]))], root.value, (), simulations)
        tried = [first, *(slot for slot in others if slot < len(root.children))][:CANDIDATES]
        shares = np.array(root.move_visits) / sum(root.move_visits)
        candidates = [
            Candidate(int(root.moves[slot]), float(shares[slot]), root.move_values[slot])
            for slot in tried
        ]
        value = root.move_values[first] if root.unproven else root.value
        return Thought(candidates, value, self._line(root)[1:], simulations)


def _reserve(path: Path, change: int) -> None:
    for node, slot in path:
        node.move_waiting[slot] += change


def _back_up(path: Path, node: Node, is_news: bool) -> None:
    sample = node.value
    for parent, slot in reversed(path):
        parent.move_values[slot] = parent.sign(node) * node.value
        is_news = is_news and _record_proof(parent, slot)
        sample = parent.sign(node) * sample if parent.unproven else parent.value
        parent.visits += 1
        parent.value += (sample - parent.value) / parent.visits
        parent.move_visits[slot] += 1
        node = parent


def _record_proof(node: Node, slot: int) -> bool:
    """Takes note that a move is proven, and returns whether that proves the node."""
    if node.move_values[slot] == -1:
        node.logits[slot], node.priors = REFUTED, []
    if not node.unproven:
        return False
    node.guaranteed = max(node.guaranteed, node.move_values[slot])
    node.unproven = 0 if node.guaranteed == 1 else node.unproven - 1
    if not node.unproven:
        node.value = node.guaranteed
    return not node.unproven
