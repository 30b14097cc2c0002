"""The one way for a host, such as the dashboard, to have a say in how the library does its work.

The hooks belong to the thread or task that sets them, and are looked up when the work is done. So a result that
works something out only when it is first asked uses the hooks of whoever asks, and holds on to none.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.progress import Progress, no_progress, stage

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

TAIL_KERNELS = "tail fits"
RANGE_KERNELS = "range filters"
GARCH_KERNELS = "GARCH filters"
"""The groups in which kernels are compiled."""

_SMALL_RESULT_BYTES = 20_000
"""What every cached result counts as, beside the arrays that grow with its series."""

ResultCache = BoundedCache[tuple[Any, int]]
"""Each entry is a result with its rough size in bytes."""


@dataclass(frozen=True, eq=False)
class Call:
    """A finished call of a public function or method. A method's first argument is the result that it belongs to."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any]
    result: Any


@dataclass(frozen=True, kw_only=True)
class Hooks:
    """What a host gives the library: where to report progress, and how to run and keep its work.

    Make one with keywords, and apply it with `use_hooks`. Only `progress` is meant for other programs. The rest serve
    the dashboard, and their types may change.

    Attributes
    ----------
    progress : callable, optional
        Is called during long work with the finished share, from 0 to 1. To cancel the work, raise an exception in it.
    forecaster : callable, optional
        For the dashboard. Makes the forecasts for a list of orders, as on a cluster's workers.
    cache : BoundedCache, optional
        For the dashboard. Keeps intermediate results between calls.
    before_kernels : callable, optional
        For the dashboard. Is told the group of kernels that some work is about to need, and can refuse by raising.
    on_call : callable, optional
        For the dashboard. Is told of each call that the host itself makes, and not of those that the library makes for
        it.

    Examples
    --------
    >>> shares = []
    >>> with evt.use_hooks(evt.Hooks(progress=shares.append)):
    ...     table = evt.scan_thresholds(evt.load_example("sp500")).stability()
    >>> 0 <= min(shares) < max(shares) <= 1
    True
    """

    progress: Progress = no_progress
    forecaster: Callable[[Sequence[Any], Progress], list[Any]] | None = None
    cache: ResultCache | None = None
    before_kernels: Callable[[str], None] | None = None
    on_call: Callable[[Call], None] | None = None


_NO_HOOKS = Hooks()
_CURRENT: ContextVar[Hooks] = ContextVar("hooks", default=_NO_HOOKS)


def current_hooks() -> Hooks:
    return _CURRENT.get()


@contextmanager
def use_hooks(hooks: Hooks) -> Iterator[None]:
    """Apply hooks to all that the library does inside a ``with`` block, on this thread.

    A result that works something out only when it is first asked uses the hooks in force then.

    Parameters
    ----------
    hooks : Hooks
        They replace any that are in force, until the block ends.

    Returns
    -------
    context manager
        It gives no value.

    Examples
    --------
    >>> def cancel(share):
    ...     raise TimeoutError
    >>> try:
    ...     with evt.use_hooks(evt.Hooks(progress=cancel)):
    ...         evt.rank_filters(evt.load_example("sp500"))
    ... except TimeoutError:
    ...     print("cancelled")
    cancelled
    """
    token = _CURRENT.set(hooks)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def current_progress() -> Progress:
    return _CURRENT.get().progress


def progress_step(index: int, count: int) -> AbstractContextManager[None]:
    """Count the work inside a `with` block as step `index` of `count` equal steps."""
    hooks = current_hooks()
    return use_hooks(replace(hooks, progress=stage(hooks.progress, index, count)))


def announce_kernels(group: str) -> None:
    """Tell the host that this group of kernels is about to be used. An empty name stands for none."""
    tell = current_hooks().before_kernels
    if tell and group:
        tell(group)


def remembered(key: Hashable, make: Callable[[], Value], array_bytes: int = 0) -> Value:
    """Take a result from the host's cache, or make it.

    All users of a server share that cache, so the result must not hold a series, whose name is its user's own.
    """
    cache = current_hooks().cache
    if cache is None:
        return make()
    return cache.get(key, lambda: (make(), _SMALL_RESULT_BYTES + array_bytes))[0]


def recorded(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Mark a public function, method or property whose calls belong in a page's “Show the code”."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        hooks = current_hooks()
        if hooks.on_call is None:
            return function(*arguments, **keywords)
        with use_hooks(replace(hooks, on_call=None)):
            result = function(*arguments, **keywords)
        hooks.on_call(Call(function, arguments, keywords, result))
        return result

    return call
