"""DQN's settings."""

import dataclasses

from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.exploration import EpsilonConfig
from boardrl_jax.learners.replay_learning import ReplayLearning
from boardrl_jax.search.play_style import MAX_ENDGAME_DEPTH, PlayStyle


@dataclasses.dataclass(frozen=True)
class DQNConfig(ReplayLearning):
    """DQN."""

    opponent: str = "self"
    """An agent spec, or self for self-play."""
    epsilon: EpsilonConfig = dataclasses.field(default_factory=EpsilonConfig)
    discount: float = 0.99
    """For each of the learner's moves. In self-play that is each ply."""
    n_step: int = 3
    """Moves whose rewards a target sums before it trusts the network. A random one cuts the sum."""
    target_every: int = 100
    """Updates between copies to the target network."""
    shaping: bool = False
    """Learn from the game's shaped reward, not from the result alone."""
    phase_updates: int = 5000
    """Updates in each phase of the shaped reward's curriculum. The last phase has no end."""
    dropout: float = 0.0
    """Share of the conv_q network's dense units that each update leaves out."""
    undo: bool = True
    """Whether a move may take back the mover's last one."""
    endgame_depth: int = 0
    """Minimax of this depth takes over in the endgame. 0 leaves it to the network."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("discount", self.discount, 0, 1)
        require_range("n_step", self.n_step, 1, 1000)
        require_range("target_every", self.target_every, 1, 2**30)
        require_range("phase_updates", self.phase_updates, 1, 2**30)
        require_range("dropout", self.dropout, 0, 0.95)
        require_range("endgame_depth", self.endgame_depth, 0, MAX_ENDGAME_DEPTH)

    @property
    def style(self) -> PlayStyle:
        return PlayStyle(searches=False, undoes=self.undo, endgame_depth=self.endgame_depth)
