"""One step of the page's analysis: a position, and the verdict on the move that led to it."""

from typing import Any

import numpy as np

from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.review import one_game, verdicts
from boardrl_jax.apps.web import views
from boardrl_jax.inference import Analysis
from boardrl_jax.search.thinking import Candidate, Limit
from games import InputError
from games.records import Record

_SIMULATIONS, _SECONDS = 400, 0.3  # for each position


def limit() -> Limit:
    return Limit(_SIMULATIONS, one_game.DEPTH)


def review(record: Record, before: Any, agent: Agent, judge: str, limit: Limit) -> dict[str, Any]:
    """`before` is the review of the position before this one, if the page has it."""
    known: dict[bytes, Analysis] = {}
    if before is not None and record.actions:
        known[one_game.fingerprint(record.states[-2])] = _parsed(record, before)
    if record.is_over:
        answer = views.result(record)
    else:
        rng = np.random.default_rng(0)
        thought = one_game.judged(agent, record.state, limit.within(_SECONDS), rng)
        known[one_game.fingerprint(record.state)] = one_game.as_analysis(thought)
        answer = views.thought(record, thought, judge)
    if not record.actions:
        return answer

    analyse = one_game.remembering(agent, limit, _SECONDS, known)
    found = verdicts.verdict(record, len(record.actions) - 1, analyse)
    verdict = {
        "mover": int(record.game.player(record.states[-2])),
        "best": record.game.format_move(record.states[-2], found.found.line[0]),
        "loss": found.loss,
        "mark": found.mark,
        "accuracy": found.accuracy,
    }
    return answer | {"verdict": verdict}


def _parsed(record: Record, sent: Any) -> Analysis:
    match sent:
        case {
            "value": int() | float() as value,
            "candidates": [{"move": str(move), "share": share, "value": own}, *_],
        } if abs(value) <= 1:
            action = record.game.parse_move(record.states[-2], move)
            return Analysis(value, (action,), [Candidate(action, share, own)])
    raise InputError("the request's before needs a value from -1 to 1, and candidates.")
