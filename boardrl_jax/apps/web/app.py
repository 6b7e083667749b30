"""The routes, and who may use them."""

import base64
import dataclasses
import logging
import socket
from typing import Any

import flask
import numpy as np
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from boardrl_jax.agents import defaults
from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import NUMPY_ALONE
from boardrl_jax.agents.review import one_game
from boardrl_jax.apps.web import opening, reviews, setups, views
from boardrl_jax.apps.web.menu import MOST_RECORD_BYTES, Menu
from boardrl_jax.search.thinking import Limit, Thought
from games import InputError
from games.records import Record, writing
from games.records.record import CLAIMS
from games.records.text import printable

HOST = "127.0.0.1"

_FARTHEST = 10**6  # point of a picture

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclasses.dataclass
class _Search:
    """What a page is waiting for."""

    record: Record
    limit: Limit
    judge: str
    so_far: Thought | None = None

    def note(self, thought: Thought) -> None:
        self.so_far = thought


def server(
    menu: Menu, port: int, seed: int | None = None, helpers: Helpers | None = None
) -> BaseWSGIServer:
    """Each request has its own thread, so the board answers while an agent thinks."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(f"cannot use port {port}: {cause}. Choose another with --port.") from None
    with listener:
        port = listener.getsockname()[1]
        return make_server(
            HOST, port, create(menu, seed, helpers), threaded=True, fd=listener.fileno()
        )


def create(menu: Menu, seed: int | None = None, helpers: Helpers | None = None) -> flask.Flask:
    app = flask.Flask(__name__)
    # Checking Host defeats DNS rebinding, by which another site's name comes to mean this machine.
    app.config.update(TRUSTED_HOSTS=[HOST, "localhost"], MAX_CONTENT_LENGTH=2**16)
    thinking: dict[str, _Search] = {}  # by page
    pool = helpers or Helpers(NUMPY_ALONE)

    @app.before_request
    def refuse_other_sites() -> None:
        own = f"http://{flask.request.host}"
        if flask.request.headers.get("Origin", own) != own:
            flask.abort(403, "Only this server's own page may use it.")

    @app.get("/")
    def page() -> flask.Response:
        return app.send_static_file("index.html")

    @app.get("/api/menu")
    def listing() -> dict[str, Any]:
        return menu.listing

    @app.post("/api/variant")
    def variant() -> dict[str, Any]:
        return menu.variant(menu.game(_text("game")))

    def played() -> Record:
        return views.replayed(menu.game(_text("game")), setups.parse(_field("setup")), _moves())

    def asked() -> Record:
        """The request's game. What its page was waiting for is no longer wanted."""
        if earlier := thinking.pop(_text("page"), None):
            earlier.limit.cancelled.set()
        return played()

    @app.post("/api/position")
    def position() -> dict[str, Any]:
        return views.position(asked())

    @app.post("/api/refusal")
    def refusal() -> dict[str, Any]:
        record = played()
        held = None if _field("held") is None else _text("held")
        return {"why": record.game.why_refused(record.state, held, _number("x"), _number("y"))}

    def thinker_for(record: Record, advises: bool) -> tuple[Agent, str]:
        """The opponent, or else the agent that advises in its games, and that one's name."""
        name = _text("opponent")
        spec = menu.opponent(record.game, name)
        if advises and (adviser := defaults.adviser_spec(record.game, spec)) != spec:
            spec = name = adviser
        return pool.agent(record.game, spec), name

    @app.post("/api/<any(reply, hint):purpose>")
    def think(purpose: str) -> dict[str, Any]:
        record = asked()
        if record.is_over:
            raise InputError("there is no move to make: the game is over.")
        (thinker, judge), rng = thinker_for(record, purpose == "hint"), np.random.default_rng(seed)
        search = thinking[_text("page")] = _Search(record, menu.limit(_text("strength")), judge)
        limit = dataclasses.replace(search.limit, report=search.note)
        if purpose == "hint":
            return views.thought(record, one_game.judged(thinker, record.state, limit, rng), judge)
        found = thinker.think(record.state, limit, rng)
        after = one_game.value_after(thinker, record.state, found, limit)
        return views.thought(record, found, judge) | {"after": after}

    @app.post("/api/review")
    def review() -> dict[str, Any]:
        record = asked()
        thinker, judge = thinker_for(record, advises=True)
        search = thinking[_text("page")] = _Search(record, reviews.limit(), judge)
        return reviews.review(record, _field("before"), thinker, judge, search.limit)

    @app.post("/api/progress")
    def progress() -> dict[str, Any]:
        if (search := thinking.get(_text("page"))) and search.so_far:
            return views.thought(search.record, search.so_far, search.judge)
        return {}

    @app.post("/api/open")
    def open_record() -> dict[str, Any]:
        flask.request.max_content_length = 2 * MOST_RECORD_BYTES
        try:
            content, number = base64.b64decode(_text("content")), int(_field("number"))
        except (ValueError, TypeError, OverflowError):
            raise InputError("the request needs content, in base64, and a game's number.") from None
        chosen, insists = menu.game(_text("game")), _field("as_chosen") is True
        record, count = opening.read(content, number, chosen, insists)
        return views.opened(record, count) | {"variant": menu.variant(menu.game(record.game.spec))}

    @app.post("/api/save")
    def save_record() -> dict[str, Any]:
        record, suffix = asked(), _text("format")
        match _field("players"):
            case [str(first), str(second)]:
                record.players, record.note = (
                    (printable(first), printable(second)),
                    printable(_text("note")),
                )
        if _field("claimed") in CLAIMS:
            record.claimed = _field("claimed")
        return {"name": f"game{suffix}", "text": writing.writer(record.game, suffix).write(record)}

    @app.errorhandler(InputError)
    @app.errorhandler(HTTPException)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        if isinstance(error, HTTPException):
            return {"error": error.description}, error.code or 500
        return {"error": str(error), "needs_game": isinstance(error, opening.GameNeeded)}, 400

    @app.after_request
    def protect(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _field(name: str) -> Any:
    try:
        body = flask.request.get_json()
    except RecursionError:
        body = None
    return body.get(name) if isinstance(body, dict) else None


def _text(name: str) -> str:
    if not isinstance(value := _field(name), str):
        raise InputError(f"the request needs {name}, as text.")
    return value


def _number(name: str) -> float:
    if not (isinstance(value := _field(name), int | float) and abs(value) < _FARTHEST):
        raise InputError(f"the request needs {name}, as a number.")
    return value


def _moves() -> list[str]:
    moves = _field("moves")
    if not (isinstance(moves, list) and all(isinstance(move, str) for move in moves)):
        raise InputError("the request needs moves, as a list of texts.")
    if len(moves) > views.MAX_MOVES:
        raise InputError(f"the game is over the limit of {views.MAX_MOVES:,} moves.")
    return moves
