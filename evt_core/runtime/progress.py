"""How a long computation reports its progress, and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""A hook that is called with the finished share of a long computation. It cancels the work by raising."""


def no_progress(_share: float) -> None:
    """The default progress hook."""


def stage(progress: Progress, index: int, count: int) -> Progress:
    """The hook for step `index` of `count` equal steps."""
    return lambda share: progress((index + share) / count)
