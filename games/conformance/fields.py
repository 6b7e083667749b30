"""Words for the arrays of a state or a result, and for how two of them differ."""

from typing import Any

import numpy as np

from games.arrays import is_array, named_leaves


def kind(value: Any) -> str:
    """Names a value's kind, such as `int8[6, 7]`, `float32` or `a Python list`."""
    if not is_array(value):
        return "None" if value is None else f"a Python {type(value).__name__}"
    return f"{value.dtype}{list(value.shape) or ''}"


def changed_layout(before: Any, after: Any, name: str) -> str:
    """The first field whose shape or dtype is another, in words; empty if there is none."""
    old, new = named_leaves(before, name), named_leaves(after, name)
    for path in old | new:
        if _layout_at(old, path) != _layout_at(new, path):
            return f"{path} from {_kind_at(old, path)} to {_kind_at(new, path)}"
    return ""


def difference(left: Any, right: Any, name: str) -> str:
    """The first entry whose value is another, in words; empty if there is none."""
    ours, theirs = named_leaves(left, name), named_leaves(right, name)
    for path in ours | theirs:
        if path not in ours or path not in theirs or np.shape(ours[path]) != np.shape(theirs[path]):
            return f"{path} is {_kind_at(ours, path)} against {_kind_at(theirs, path)}"
        a, b = np.asarray(ours[path]), np.asarray(theirs[path])
        agrees = np.isclose(a, b, atol=1e-5) if a.dtype.kind == "f" else a == b
        if not agrees.all():
            at = tuple(np.argwhere(~agrees)[0].tolist())
            return f"{path}{list(at) or ''} is {a[at]} against {b[at]}"
    return ""


def _layout_at(leaves: dict[str, Any], path: str) -> str:
    """Gives a field's layout. A Python number counts as the array that NumPy makes of it."""
    is_number = isinstance(leaves.get(path), int | float)
    return kind(np.asarray(leaves[path])) if is_number else _kind_at(leaves, path)


def _kind_at(leaves: dict[str, Any], path: str) -> str:
    if path in leaves:
        return kind(leaves[path])
    return "a Python list or tuple" if f"{path}[0]" in leaves else "nothing"
