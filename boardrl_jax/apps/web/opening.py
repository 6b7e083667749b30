"""A record that the page sends, read with the help of the game that is chosen there."""

import re

from boardrl_jax.apps.web.views import MAX_MOVES
from games import Game, InputError
from games.records import Record, reading
from games.records.text import decode
from games.registry import BUILT_IN

# The end of a message, from the clause that tells a command's user to name the game.
_ADVICE = re.compile(r"[:.;]\s[^:.;]*--game\b.*", re.DOTALL)


class GameNeeded(InputError):
    """The file does not say which game it holds, or not in a way that we may follow."""


def read(content: bytes, number: int, chosen: Game, insists: bool) -> tuple[Record, int]:
    """One game of a file, and how many it holds. The person may insist that it is the chosen."""
    text = decode(content)
    # A line of moves names no game, and a user's own is never imported for a file.
    names_none = not reading.is_record(text)
    is_own = chosen.name not in BUILT_IN and chosen.spec in text
    rules = chosen if insists or names_none or is_own else None
    try:
        record, count = reading.parse(content, number, rules)
    except InputError as error:
        cause, has_advised = _ADVICE.subn(".", str(error))
        if has_advised or insists or (names_none and re.match(r"line \d+, move", cause)):
            tried = "" if rules is None else f" It was read as {chosen.spec}."
            advice = "If its game and variant are in the menu, choose them and open it as that."
            raise GameNeeded(f"{cause}{tried} {advice}") from None
        raise
    if len(record.moves) > MAX_MOVES:
        raise InputError(f"the game is over the limit of {MAX_MOVES:,} moves.")
    return record, count
