"""What is said about a series: notes on where it came from, and doubts that must travel with every answer."""

import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

Options = Mapping[str, str]
"""Reading options by name."""


class DataWarning(UserWarning):
    """A series was read with a doubt, or has a flaw such as a split."""


@dataclass(frozen=True)
class Note:
    text: str
    caution: bool = False


@dataclass(frozen=True)
class Alternative:
    """Another way to read the same file."""

    label: str
    options: Options


@dataclass(frozen=True)
class Doubt:
    """`keep` holds the options that confirm the reading as it is, and so settle the doubt.

    In a book, `holdings` are those that it is about.
    """

    text: str
    alternatives: tuple[Alternative, ...] = ()
    keep: Options = field(default_factory=dict)
    holdings: tuple[str, ...] = ()

    def advice(self, spell: Callable[[Options], str]) -> str:
        """The doubt and its remedies, with options written by `spell`."""
        ways = [*self.alternatives, *([Alternative("Keep it as it is", self.keep)] if self.keep else [])]
        return " ".join([self.text, *(f"{way.label} with {spell(way.options)}." for way in ways)])


def as_keywords(options: Options) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in options.items())


def as_flags(options: Options) -> str:
    return " ".join(f"--{key.replace('_', '-')} {shlex.quote(value)}" for key, value in options.items())
