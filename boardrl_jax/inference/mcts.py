"""PUCT in NumPy, one position at a time. It follows the device's search rule for rule."""

import math
from collections.abc import Callable

import numpy as np

from boardrl_jax.inference.player import CANDIDATES, Candidate, Limit, Thought
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.knowledge import known
from boardrl_jax.search.priors import REFUTED, UNLIKELIEST, softmax
from boardrl_jax.style import Style
from games.arrays import leaves
from games.game import Game, State

Predict = Callable[[State], tuple[np.ndarray, float]]


class Node:
    """Values are for the player who moves here.

    A move's slot is its rank by prior. Untried moves differ only in that, so they are tried in
    order, and `children` is a list that grows.
    """

    def __init__(self, state: State, player: int, value: float) -> None:
        self.state, self.player, self.value = state, player, value
        self.moves = self.logits = np.zeros(0)
        self.priors: list[float] = []  # worked out once a simulation passes through
        self.children: list[Node] = []
        self.move_visits: list[int] = []
        self.move_values: list[float] = []
        self.visits = 1
        self.unproven = 0  # moves without a proof; 0 once the value is exact
        self.guaranteed = -1.0

    def sign(self, child: "Node") -> int:
        return 1 if child.player == self.player else -1


class Searcher:
    def __init__(self, game: Game, config: SearchConfig, style: Style, predict: Predict) -> None:
        self.game, self.config, self.style, self.predict = game, config, style, predict
        self.root: Node | None = None

    def think(self, state: State, sims: int, limit: Limit) -> Thought:
        root = self.root = self._kept(state) or self._node(state, is_root=True)
        if self.config.tactics and self.game.tactics(state) is None:
            # Without the game's tactics, this is what stops pruning from hiding a win.
            for move in np.flatnonzero(self.style.moves(self.game, state)).tolist():
                if self.game.returns(self.game.play(state, move))[root.player] > 0:
                    return Thought([Candidate(move, 1.0, 1.0)], 1.0)
        for _ in range(sims):
            is_settled = len(root.moves) == 1 or not root.unproven
            if limit.is_reached() or (limit.is_timed and is_settled and root.children):
                break
            self._simulate(root)
        return self._thought(root)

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

    def _node(self, state: State, is_root: bool = False) -> Node:
        facts = known(self.game, state, self.config.tactics, self.style)
        node = Node(state, int(self.game.player(state)), float(facts.value))
        if facts.proven and not is_root:  # The search stops here, so spare the network.
            return node
        logits, value = self.predict(state)
        (allowed,) = np.asarray(facts.moves).nonzero()
        logits = logits[allowed]
        logits = np.maximum(logits - logits.max(), UNLIKELIEST)
        best = (-logits).argsort(kind="stable")[: self.config.width_for(len(allowed))]
        node.moves, node.logits = allowed[best], logits[best]
        if not facts.proven:
            node.value, node.unproven = value, len(allowed)
        return node

    def _simulate(self, root: Node) -> None:
        path, node, is_new = [], root, False
        while not is_new and (node.unproven or node is root):
            slot = self._select(node)
            path.append((node, slot))
            if is_new := slot == len(node.children):
                node.children.append(self._node(self.game.play(node.state, int(node.moves[slot]))))
                node.move_visits.append(0)
                node.move_values.append(0.0)
            node = node.children[slot]

        sample = node.value
        is_news = is_new and self.config.proofs and not node.unproven
        for parent, slot in reversed(path):
            parent.move_values[slot] = parent.sign(node) * node.value
            is_news = is_news and _record_proof(parent, slot)
            sample = parent.sign(node) * sample if parent.unproven else parent.value
            parent.visits += 1
            parent.value += (sample - parent.value) / parent.visits
            parent.move_visits[slot] += 1
            node = parent

    def _select(self, node: Node) -> int:
        """In plain Python, which is quicker than NumPy for the few moves that have been tried."""
        priors = node.priors = node.priors or softmax(node.logits).tolist()
        exploration = self.config.c_puct * math.sqrt(node.visits)
        scores = [
            value + exploration * prior / (1 + visits)
            for value, prior, visits in zip(node.move_values, priors, node.move_visits)  # noqa: B905
        ]
        if len(scores) < len(priors):
            unvisited = node.value if self.config.unvisited == "parent" else 0.0
            scores.append(unvisited + exploration * priors[len(scores)])
        return scores.index(max(scores))

    def _thought(self, root: Node) -> Thought:
        """Proven wins first and proven losses last; then by visits; then by prior."""

        def rank(slot: int) -> tuple[float, int]:
            if slot >= len(root.children):
                return 0, 0
            is_proven = self.config.proofs and not root.children[slot].unproven
            return -root.move_values[slot] * is_proven, -root.move_visits[slot]

        first, *others = sorted(range(len(root.moves)), key=rank)
        if first >= len(root.children):
            return Thought([Candidate(int(root.moves[first]))], root.value)
        tried = [first, *(slot for slot in others if slot < len(root.children))][:CANDIDATES]
        shares = np.array(root.move_visits) / sum(root.move_visits)
        candidates = [
            Candidate(int(root.moves[slot]), float(shares[slot]), root.move_values[slot])
            for slot in tried
        ]
        return Thought(candidates, root.move_values[first] if root.unproven else root.value)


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
