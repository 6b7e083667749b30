"""Checkpoints of a whole run. This is the only module that uses orbax.

A checkpoint is a folder named after its iteration, with orbax's `arrays/` and a `manifest.json`.
It gets its name by a rename once it is complete, and loses it by a rename before it is deleted.
"""

import contextlib
import errno
import io
import json
import logging
import os
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import jax

from boardrl_jax.core.files import PARTIAL, NewerFormatError, require_format, write_atomically
from boardrl_jax.learners.alphazero.endings import NO_ACTION
from boardrl_jax.runs import hosts
from games import InputError

FORMAT = 3
KEEP = 2

_MANIFEST, _ARRAYS, _DAMAGED = "manifest.json", "arrays", "damaged"
_NAMED_IN_FORMAT_1 = "state-ongoing-", "state-table-"
_ADDED_IN_FORMAT_3 = "state-buffer-steps-action"  # AlphaZero's
# After one read or write fails, the others that orbax had started go on for a moment.
_SECONDS_FOR_STRAY_WORK = 1.0
_FILES_AT_ONCE = 16


class Checkpoint(NamedTuple):
    iteration: int
    tree: Any
    notes: dict[str, Any]  # plain JSON


class Manifest(NamedTuple):
    iteration: int
    version: int
    notes: dict[str, Any]


class _DamageError(Exception):
    pass


def iterations(folder: Path) -> list[int]:
    """Lists the iterations of the complete checkpoints, oldest first."""
    return sorted(int(path.name) for path in folder.glob("*") if path.name.isdecimal())


def save(folder: Path, checkpoint: Checkpoint) -> None:
    """Returns when all is on disk. On an OSError, the earlier checkpoints are as they were.

    Each host writes its own shards, and then the first seals the whole.
    """
    partial = folder / f"{checkpoint.iteration}{PARTIAL}"
    try:
        hosts.on_first(lambda: partial.mkdir(parents=True))
        _write_arrays(partial / _ARRAYS, checkpoint.tree)
        hosts.on_first(lambda: _seal(partial, checkpoint))
    finally:
        if hosts.is_first():
            shutil.rmtree(partial, ignore_errors=True)


def newest(folder: Path, warn: Callable[[str], None]) -> Manifest | None:
    """Finds the newest sound checkpoint, and warns of damaged ones. Changes nothing on disk."""
    found = hosts.on_first(lambda: _newest_sound(folder, warn))
    return found and Manifest(*found)


def read(folder: Path, manifest: Manifest, layout: Any) -> Any:
    """Reads a checkpoint's tree of arrays, and places them as `layout` says."""
    return _read_arrays(folder / str(manifest.iteration) / _ARRAYS, layout, manifest.version)


def latest_notes(folder: Path) -> dict[str, Any]:
    found = newest(folder, lambda warning: None)
    return found.notes if found else {}


def tidy(folder: Path, resumed: int) -> None:
    """Removes what a kill left behind, and sets aside a damaged checkpoint that was passed over."""
    for litter in folder.glob(f"*{PARTIAL}"):
        shutil.rmtree(litter)
    for iteration in iterations(folder):
        if iteration > resumed:
            shutil.rmtree(folder / _DAMAGED, ignore_errors=True)
            (folder / str(iteration)).rename(folder / _DAMAGED)
    _delete_old(folder)


def _seal(partial: Path, checkpoint: Checkpoint) -> None:
    checksums = _checksums(partial, sync=True)
    body = {"iteration": checkpoint.iteration, "notes": checkpoint.notes, "files": checksums}
    manifest = {"format": FORMAT, "checksum": _checksum_of(body)} | body
    write_atomically(partial / _MANIFEST, json.dumps(manifest, indent=1).encode())
    partial.rename(partial.with_name(str(checkpoint.iteration)))
    _delete_old(partial.parent)


def _newest_sound(folder: Path, warn: Callable[[str], None]) -> Manifest | None:
    problems = []
    for iteration in reversed(iterations(folder)):
        try:
            manifest = _verify(folder / str(iteration))
        except _DamageError as error:
            problems.append(f"checkpoint {iteration} is damaged ({error})")
            continue
        if problems:
            warn(f"{'; '.join(problems)}. Falling back to checkpoint {iteration}.")
        return manifest
    if problems:
        raise InputError(
            f"{folder} has no sound checkpoint: {'; '.join(problems)}.\n"
            "Start a new run from its weights with --init and another --out."
        )
    return None


def _delete_old(folder: Path) -> None:
    for iteration in iterations(folder)[:-KEEP]:
        old = (folder / str(iteration)).rename(folder / f"{iteration}{PARTIAL}")
        _at_once(shutil.rmtree, [*filter(Path.is_dir, (old / _ARRAYS).glob("*"))])
        shutil.rmtree(old)


def _at_once(work: Callable[[Path], Any], paths: list[Path]) -> list[Any]:
    """Works on many files at once, since waiting for a disk with each in turn takes seconds."""
    with ThreadPoolExecutor(_FILES_AT_ONCE) as threads:
        return list(threads.map(work, paths))


def _verify(path: Path) -> Manifest:
    """Checks every file against its checksum, since orbax does not notice every changed byte."""
    try:
        body = json.loads((path / _MANIFEST).read_bytes())
        require_format(path, version := body.pop("format"), FORMAT)
        if body.pop("checksum") != _checksum_of(body) or body["iteration"] != int(path.name):
            raise _DamageError(f"{_MANIFEST} has changed")
        found = _checksums(path, sync=False)
    except NewerFormatError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _DamageError(f"{_MANIFEST} cannot be read") from None
    if any(found.get(name) != checksum for name, checksum in body["files"].items()):
        raise _DamageError("its files are missing or changed")
    return Manifest(body["iteration"], version, body["notes"])


def _checksum_of(body: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(body, sort_keys=True).encode())


def _checksums(path: Path, sync: bool) -> dict[str, int]:
    def checksum_of(file: Path) -> int:
        with file.open("r+b" if sync else "rb") as stream:
            checksum = 0
            while chunk := stream.read(2**22):
                checksum = zlib.crc32(chunk, checksum)
            if sync:
                os.fsync(stream.fileno())
        return checksum

    files = [*filter(Path.is_file, (path / _ARRAYS).rglob("*"))]
    names = (file.relative_to(path).as_posix() for file in files)
    return dict(zip(names, _at_once(checksum_of, files), strict=True))


def _by_path(tree: Any) -> dict[str, Any]:
    """Names each leaf, so that a checkpoint depends on none of the classes in its tree."""
    return {
        jax.tree_util.keystr(path, simple=True, separator="-").replace("/", "-"): leaf
        for path, leaf in jax.tree.leaves_with_path(tree)
    }


def _is_key(leaf: Any) -> bool:
    return jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def _write_arrays(path: Path, tree: Any) -> None:
    arrays = {
        name: jax.random.key_data(leaf) if _is_key(leaf) else leaf
        for name, leaf in _by_path(tree).items()
        if leaf.size  # orbax refuses empty arrays
    }
    with _orbax() as (ocp, checkpointer):
        try:
            checkpointer.save(path, args=ocp.args.StandardSave(arrays))
        except (OSError, ValueError) as error:  # tensorstore raises the latter for the system's.
            if hosts.is_loss(error):
                raise
            hosts.leave_alone()  # The others are waiting inside orbax.
            raise OSError(_system_cause(error)) from error


@contextlib.contextmanager
def _orbax() -> Iterator[tuple[Any, Any]]:
    """Gives orbax and a blocking checkpointer. Failures are raised, so their logs are dropped."""
    import orbax.checkpoint as ocp  # It is slow to load, and a new run needs it only to save.

    # With OCDBT, a path that holds [brackets] gives a checkpoint that cannot be read.
    handler = ocp.StandardCheckpointHandler(use_ocdbt=False)
    log = logging.getLogger("absl")
    was_disabled, log.disabled = log.disabled, True
    try:
        with contextlib.redirect_stderr(io.StringIO()), ocp.Checkpointer(handler) as checkpointer:
            try:
                yield ocp, checkpointer
            except Exception:
                # Their failures are logged whenever they are collected, which may be at exit.
                logging.getLogger("asyncio").addFilter(_is_not_stray)
                time.sleep(_SECONDS_FOR_STRAY_WORK)
                raise
    finally:
        log.disabled = was_disabled


def _is_not_stray(record: logging.LogRecord) -> bool:
    is_ours = record.exc_info and isinstance(record.exc_info[1], OSError | ValueError)
    return not (is_ours and "exception was never retrieved" in record.getMessage())


def _system_cause(error: Exception) -> str:
    causes = (os.strerror(code) for code in errno.errorcode)
    return next((cause for cause in causes if cause in str(error)), str(error).splitlines()[0])


def _read_arrays(path: Path, layout: Any, version: int) -> Any:
    def stored_as(leaf: Any) -> jax.ShapeDtypeStruct:
        data = jax.eval_shape(jax.random.key_data, leaf) if _is_key(leaf) else leaf
        return jax.ShapeDtypeStruct(data.shape, data.dtype, sharding=leaf.sharding)

    def revived(name: str, leaf: Any) -> jax.Array:
        if not leaf.size:
            return jax.numpy.zeros(leaf.shape, leaf.dtype, device=leaf.sharding)
        if name not in targets:
            return jax.numpy.full(leaf.shape, NO_ACTION, leaf.dtype, device=leaf.sharding)
        return jax.random.wrap_key_data(arrays[name]) if _is_key(leaf) else arrays[name]

    wanted = _by_path(layout)
    if version == 1:
        wanted = {name.replace(*_NAMED_IN_FORMAT_1): leaf for name, leaf in wanted.items()}
    targets = {name: stored_as(leaf) for name, leaf in wanted.items() if leaf.size}
    if not (path / _ADDED_IN_FORMAT_3).exists():
        targets.pop(_ADDED_IN_FORMAT_3, None)
    try:
        with _orbax() as (ocp, checkpointer):
            arrays = checkpointer.restore(path, args=ocp.args.StandardRestore(targets))
    except (ValueError, KeyError) as error:
        cause = str(error).splitlines()[0][:200]
        raise InputError(
            f"{path.parent} does not fit the run's settings ({cause}).\n"
            "If config.json was edited, undo that. Else start a new run with --init."
        ) from None
    return jax.tree.unflatten(jax.tree.structure(layout), map(revived, wanted, wanted.values()))
