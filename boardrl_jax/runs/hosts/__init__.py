"""Several hosts in one run. All run the same loop, and the first writes what there is one of.

They find each other in `meeting`, pool their devices in `joining`, and then keep `in_step`.
"""

from boardrl_jax.runs.hosts.in_step import (
    LostHostError,
    failing_together,
    gather,
    is_first,
    is_loss,
    leave_alone,
    noticing_loss,
    on_first,
)
from boardrl_jax.runs.hosts.joining import join

__all__ = [
    "LostHostError",
    "failing_together",
    "gather",
    "is_first",
    "is_loss",
    "join",
    "leave_alone",
    "noticing_loss",
    "on_first",
]
