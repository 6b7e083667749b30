"""Why an export fails."""

from games.errors import InputError


class NotExportable(InputError):
    """A network does something that a file cannot hold. The message names it."""
