"""PUCT in NumPy, one position at a time. It follows the device's search rule for rule."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.knowledge import known
from boardrl_jax.search.priors import REFUTED, is_allowed, mask_logits, softmax
from boardrl_jax.style import Style
from games.arrays import leaves
from games.game import Game, State

Predict = Callable[[State], tuple[np.ndarray, float]]


@dataclasses.dataclass(eq=False)
class Node:
    """Values are for the player who moves here. The arrays run over `moves`, best prior first."""

    state: State
    player: int
    value: float
    moves: np.ndarray
    logits: np.ndarray
    width: int  # how many of the moves may be searched
    unproven: int  # moves without a proof; 0 once the value is exact
    guaranteed: float = -1.0
    visits: int = 1

    def __post_init__(self) -> None:
        self.children: dict[int, Node] = {}
        self.move_visits = np.zeros(len(self.moves))
        self.move_values = np.zeros(len(self.moves))

    def sign(self, child: "Node") -> int:
        return 1 if child.player == self.player else -1


class Searcher:
    def __init__(self, game: Game, config: SearchConfig, style: Style, predict: Predict) -> None:
        self.game, self.config, self.style, self.predict = game, config, style, predict
        self.root: Node | None = None

    def best_move(self, state: State, sims: int) -> int:
        root = self.root = self._kept(state) or self._node(state, is_root=True)
        if self.config.tactics and self.game.tactics(state) is None:
            # Without the game's tactics, this is what stops pruning from hiding a win.
            for move in root.moves.tolist():
                if self.game.returns(self.game.play(state, move))[root.player] > 0:
                    return move
        for _ in range(sims):
            self._simulate(root)
        return int(root.moves[self._choice(root)])

    def _kept(self, state: State) -> Node | None:
        """The node for `state`, if it is within two plies of the last search's root."""
        wanted = leaves(state)
        level = [self.root] if self.root else []
        for _ in range(3):
            for node in level:
                if len(node.moves) and all(map(np.array_equal, leaves(node.state), wanted)):
                    return node
            level = [child for node in level for child in node.children.values()]
        return None

    def _node(self, state: State, is_root: bool = False) -> Node:
        player = int(self.game.player(state))
        facts = known(self.game, state, self.config.tactics, self.style)
        if facts.proven and not is_root:  # The search stops here, so spare the network.
            return Node(state, player, float(facts.value), np.zeros(0, int), np.zeros(0), 0, 0)
        logits, value = self.predict(state)
        logits = mask_logits(logits, np.asarray(facts.moves))
        moves = np.argsort(-logits, kind="stable")[: is_allowed(logits).sum()]
        width = self.config.width_for(len(moves))
        if facts.proven:
            return Node(state, player, float(facts.value), moves, logits[moves], width, 0)
        return Node(state, player, value, moves, logits[moves], width, len(moves))

    def _simulate(self, root: Node) -> None:
        path, node, is_new = [], root, False
        while not is_new and (node.unproven or node is root):
            slot = self._select(node)
            path.append((node, slot))
            if is_new := slot not in node.children:
                node.children[slot] = self._node(self.game.play(node.state, int(node.moves[slot])))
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
        visits = node.move_visits[: node.width]
        unvisited = node.value if self.config.unvisited == "parent" else 0.0
        values = np.where(visits > 0, node.move_values[: node.width], unvisited)
        exploration = self.config.c_puct * math.sqrt(node.visits)
        return int(
            np.argmax(values + exploration * softmax(node.logits[: node.width]) / (1 + visits))
        )

    def _choice(self, root: Node) -> int:
        """Proven wins first and proven losses last; then by visits; then by prior."""
        results = np.zeros(len(root.moves))
        for slot, child in root.children.items():
            if self.config.proofs and not child.unproven:
                results[slot] = root.move_values[slot]
        return int(np.argmax(np.where(results == results.max(), root.move_visits, -1)))


def _record_proof(node: Node, slot: int) -> bool:
    """Takes note that a move is proven, and returns whether that proves the node."""
    if node.move_values[slot] == -1:
        node.logits[slot] = REFUTED
    if not node.unproven:
        return False
    node.guaranteed = max(node.guaranteed, float(node.move_values[slot]))
    node.unproven = 0 if node.guaranteed == 1 else node.unproven - 1
    if not node.unproven:
        node.value = node.guaranteed
    return not node.unproven
