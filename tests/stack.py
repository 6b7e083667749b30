"""A call with room on Python's stack."""


def with_room(function, /, *arguments, **keywords):
    """Calls the function, with a megabyte of stack that stays allocated until it returns.

    Python keeps frames in small chunks, each of which it maps for the call that reaches it and
    unmaps on the return. JAX's tracing crosses their edges all the time.
    """
    return function(*arguments, **keywords)


# A frame of just over a megabyte gets a chunk of two.
with_room.__code__ = with_room.__code__.replace(co_stacksize=2**17)
