"""Runs on the CPU the branches that are meant for another kind of device."""

import contextlib
import functools

import jax
import pytest


@contextlib.contextmanager
def _as_on(platform, precision):
    def choose(*arguments, default, **by_platform):
        return by_platform.get(platform, default)(*arguments)

    # A setting that changes nothing on a CPU keeps these traces apart from the other tests'.
    with pytest.MonkeyPatch.context() as patch, jax.default_matmul_precision(precision):
        patch.setattr(jax.lax, "platform_dependent", choose)
        yield


as_on_a_tpu = functools.partial(_as_on, "tpu", "highest")
as_on_a_gpu = functools.partial(_as_on, "cuda", "float32")
