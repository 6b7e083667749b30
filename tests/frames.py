"""Room for deep calls.

Python keeps its frames in chunks of 16 KB, and gives a chunk back to the system as soon as it is
empty. JAX's tracing goes in and out of new chunks all the time, which costs it about a sixth.
"""


def with_room(work, *arguments):
    """Its own frame is just over 1 MB, so it gets a chunk of 2 MB, and the rest is for `work`."""
    return work(*arguments)


with_room.__code__ = with_room.__code__.replace(co_stacksize=2**17)
