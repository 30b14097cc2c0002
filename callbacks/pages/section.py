"""What a page is made of, as the server sees it: sections, and the films of those that follow a drag."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from callbacks.pages.view import View
from evt_core import InputError
from evt_core.runtime.progress import Progress
from layouts.content import Content, Item

Result = Content | list[Item]
Frames = Iterator[tuple[dict[str, float], Result | InputError | None]]
"""Each step of a drag, as the value of each form of its setting, and what is shown there. None leaves it to ask."""

_STEPS_PER_REPORT = 8
"""A film reports its progress once in this many steps."""


@dataclass(frozen=True)
class Reel:
    """How to film a section while the setting `key` is dragged. `forms` are settings that say the same another way."""

    key: str
    frames: Callable[[View], Frames]
    forms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Section:
    """A part of a page that is computed as one, whenever one of `keys` changes.

    A `job` runs in the background, with progress and cancel. A `live` section follows a drag, from one of its `reels`
    if it can and otherwise by asking; the others wait for its end. `kernels` says whether it has to wait for the tail
    kernels on a first start. One that comes `after` another is not asked for until that has its answer. A
    `direct` one is asked for by the plain route, which spares it the tenth of a second that Dash takes.
    """

    compute: Callable[[View], Result]
    keys: tuple[str, ...]
    job: bool = False
    live: bool = False
    kernels: bool = True
    reels: Sequence[Reel] = ()
    after: str = ""
    direct: bool = False


def attempt(make: Callable[..., Result], *arguments: object) -> Result | InputError:
    """Make a frame, or give the error that the frame is to show in its place."""
    try:
        return make(*arguments)
    except InputError as error:
        return error


def paced(values: Sequence[float], progress: Progress) -> Iterator[float]:
    """Yield the steps of a film, with a chance every few of them to give way or to be cancelled."""
    for done, value in enumerate(values):
        if done % _STEPS_PER_REPORT == 0:
            progress(done / len(values))
        yield value
