"""The rule: each time a run has had four times the compute, its settings go up a stage.

Stage 0 is the preset. Compute is in core-minutes.
"""

from collections.abc import Collection

from boardrl_jax.core import keywords, settings
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.learners.memory import size_of
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.networks.built_in import growth
from games import Game

LAST = 10
_FIRST_MINUTES, _GROWTH = 4, 4
# Without the short games and exact tactics of k in a row, a network takes longer to fill up.
_SLOWER = 2
_PAYS_OFF = 2  # A stage is worth its start to a run that goes on to this many times its age.

# The channels at stage 0, those that each stage adds, and the blocks at stage 0. A convolution
# pays nine times for each channel.
_USUAL_SIZES, _SIZES = (32, 16, 2), {"board": (16, 8, 3)}
_LAST_STAGE_TO_GROW_INTO = 1
_MOST_RATE_OF_64_CHANNELS = 4e-3  # The same step moves a wider layer's outputs further.
_MOST_GENTLE_SHARE = 0.4  # of a new network's learning rate
_LONGEST_OPENING = 8
_MOST_AVERAGING = 0.999
_FEW_ACTIONS = 64  # With more, most moves go untried, and a flattened prior stays flat.
_STAGE_OF_THE_VALUE, _VALUE_WEIGHT = 2, 3.0  # Long searches lean on the value more than the policy.
_STAGE_OF_THE_VARIANTS, _SMALLER_VARIANTS = 2, 0.35  # A short run has enough to do with its own.
_STAGE_OF_THE_SCATTERING, _SCATTERED_OPENINGS = 2, 0.5  # Likewise with the openings that it knows.
_REPLAY_BYTES, _GAMES_OF_A_CHIP = 2**30, 1024

# Settings that make sense only together. Where the user gives one, the rule leaves them all alone.
_TOGETHER = (
    {"network.channels", "network.blocks"},
    {"search.simulations", "search.considered"},
    {"batch_size", "updates"},
)


def begins(game: Game, stage: int) -> float:
    """Gives the compute after which a run enters the stage."""
    pace = _SLOWER if game.lines is None else 1
    return pace * _FIRST_MINUTES * _GROWTH ** (stage - 1) if stage else 0


def last_for(game: Game, compute: float) -> int:
    """Gives the stage in which a run of this much compute ends."""
    return max(n for n in range(LAST + 1) if _PAYS_OFF * begins(game, n) <= compute)


def of_network(config: NetworkConfig) -> int:
    """Gives the stage that trained weights are taken to have finished."""
    first, step, blocks = _SIZES.get(config.kind, _USUAL_SIZES)
    wider, deeper = (config.channels - first) // step, config.blocks - blocks
    return max(min(wider, deeper, LAST), 0)


def entered(
    game: Game, config: AlphaZeroConfig, stage: int, given: Collection[str]
) -> AlphaZeroConfig:
    """Makes the settings of a stage from those of the stage before."""
    network, search = config.network, config.search
    chosen: dict[str, object] = {
        "averaging": max(config.averaging, min((1 + config.averaging) / 2, _MOST_AVERAGING)),
        "opening_plies": max(config.opening_plies, min(config.opening_plies + 2, _LONGEST_OPENING)),
    }
    chosen |= _larger(network, grown_by(stage))
    if 2 * config.buffer_size <= _most_positions(game, config):
        chosen["buffer_size"] = 2 * config.buffer_size
    if stage == _STAGE_OF_THE_VALUE:
        chosen["value_weight"] = _VALUE_WEIGHT
    fits_variants = game.advice.smaller_starts and network.kind in ("pieces", "contacts")
    if stage == _STAGE_OF_THE_VARIANTS and fits_variants:
        chosen["smaller_variants"] = _SMALLER_VARIANTS
    if stage == _STAGE_OF_THE_SCATTERING and config.even_openings:
        chosen["scattered_openings"] = _SCATTERED_OPENINGS
    if game.num_actions > _FEW_ACTIONS:
        chosen["prior_temperature"] = (1 + config.prior_temperature) / 2
    if stage % 2 == 0 and not search.reuse:
        chosen["search.simulations"] = 2 * search.simulations
        chosen["search.considered"] = min(2 * search.considered, game.num_actions, 1024)
        if config.lines_at_once == search.considered > 1:  # A GPU takes all the lines at once.
            chosen["lines_at_once"] = chosen["search.considered"]
    if stage % 2 == 0 and config.updates % 2 == 0 and 2 * config.batch_size <= config.buffer_size:
        chosen |= {"batch_size": 2 * config.batch_size, "updates": config.updates // 2}
    later = overridden(config, chosen, given)
    if "tree" in given and later != later.with_tree_if_needed():  # The user's --no-tree holds.
        return overridden(config, chosen, [*given, "search.simulations", "lines_at_once"])
    return later.with_tree_if_needed()


def grown_by(stage: int) -> int:
    """Gives the stage whose network a smaller, trained one has grown into by this stage.

    Blocks that join late cost their full time and learn little. So growth is a stage behind.
    """
    return stage if stage <= _LAST_STAGE_TO_GROW_INTO else stage - 1


def sized_for(config: AlphaZeroConfig, last: int, given: Collection[str]) -> AlphaZeroConfig:
    """Gives a long run the network of its last stage from the start, so that it need not grow."""
    if last <= _LAST_STAGE_TO_GROW_INTO or not growth.can_grow(config.network):
        return config
    for stage in range(1, last + 1):
        config = overridden(config, _larger(config.network, stage), given)
    most = _MOST_RATE_OF_64_CHANNELS * (64 / config.network.channels) ** 0.5
    return overridden(config, {"learning_rate": min(config.learning_rate, round(most, 5))}, given)


def gentle(
    config: AlphaZeroConfig, stage: int, more: float, given: Collection[str]
) -> AlphaZeroConfig:
    """Softens a new run's first steps, which would undo weights that are trained already.

    Replay then holds only the openings of a few games, and the optimiser knows no scale yet.
    `more` is the run's compute over the weights'. A long run has time to mend what it shakes up.
    """
    share = _MOST_GENTLE_SHARE * min(0.55**stage * (1 + more), 1)
    chosen = {
        "learning_rate": round(config.learning_rate * share, 6),
        "schedule.warmup": min(250 * 2**stage, 2000),
        "guidance": 0.0,
    }
    if any(path.startswith("schedule.") for path in given):
        del chosen["schedule.warmup"]
    return overridden(config, chosen, given)


def overridden(
    config: AlphaZeroConfig, chosen: dict[str, object], given: Collection[str]
) -> AlphaZeroConfig:
    """Applies what was chosen, but for the settings that the user gave."""
    kept = set(given).union(*(group for group in _TOGETHER if not group.isdisjoint(given)))
    return keywords.applied({path: x for path, x in chosen.items() if path not in kept}, config)[0]


def differences(before: AlphaZeroConfig, after: AlphaZeroConfig) -> str:
    """Spells the changes out as flags."""
    changed = settings.changes(before, after).items()
    return (
        " ".join(
            f"{settings.flag(path)} {round(new, 5) if isinstance(new, float) else new}"
            for path, (_, new) in changed
        )
        or "all is as your flags say"
    )


def _larger(network: NetworkConfig, stage: int) -> dict[str, object]:
    if not growth.can_grow(network):
        return {}
    first, step, blocks = _SIZES.get(network.kind, _USUAL_SIZES)
    return {
        "network.channels": _towards(network.channels, first, step, stage),
        "network.blocks": _towards(network.blocks, blocks, 1, stage),
    }


def _towards(size: int, first: int, step: int, stage: int) -> int:
    """Makes a size one step larger, unless it is ahead of the stage already."""
    return size + step if size + step <= first + step * stage else size


def _most_positions(game: Game, config: AlphaZeroConfig) -> int:
    """Bounds replay, which each checkpoint holds whole, so that it stays quick to write."""
    position = size_of(game.init()) + 6 * config.stored_moves
    return _REPLAY_BYTES * max(config.parallel_games // _GAMES_OF_A_CHIP, 1) // position
