"""What is said about a series: notes on where it came from, and doubts that must travel with every answer."""

import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

Options = Mapping[str, str]
"""Reading options by name."""


class DataWarning(UserWarning):
    """The warning that a series was read with a doubt, or has a flaw such as a split.

    Its message names any keywords of `load_series` that would settle the matter. The same text stays in the `warnings`
    of the series and of every result from it. A job that must not run on doubtful data can make it an error, with
    ``warnings.simplefilter("error", evt.DataWarning)``.

    Examples
    --------
    >>> import warnings
    >>> series = evt.load_example("sp500")
    >>> unadjusted = pd.Series(series.values, series.dates)
    >>> unadjusted[:"2009"] *= 2
    >>> with warnings.catch_warnings(record=True, action="always", category=evt.DataWarning) as caught:
    ...     doubtful = evt.load_series(unadjusted)
    >>> str(caught[0].message).split(". ")[0]
    '1 likely split or rebasing (2010-01-04)'
    >>> evt.load_series(unadjusted, fix="splits").warnings
    ()
    """


@dataclass(frozen=True)
class Note:
    """A sentence on where a series came from. A `caution` is shown even to someone who did not ask for the notes."""

    text: str
    caution: bool = False


@dataclass(frozen=True)
class Alternative:
    """Another way to read the same file."""

    label: str
    options: Options


@dataclass(frozen=True)
class Doubt:
    """Something about the data that may make an answer wrong, with the other ways to read them.

    `keep` holds the options that confirm the reading as it is, and so settle the doubt. In a book, `holdings` names
    those that the doubt is about.
    """

    text: str
    alternatives: tuple[Alternative, ...] = ()
    keep: Options = field(default_factory=dict)
    holdings: tuple[str, ...] = ()

    def advice(self, spell: Callable[[Options], str]) -> str:
        """Write out the doubt and its remedies, with options written by `spell`."""
        alternatives = list(self.alternatives)
        if self.keep:
            alternatives.append(Alternative("Keep it as it is", self.keep))
        remedies = [f"{alternative.label} with {spell(alternative.options)}." for alternative in alternatives]
        return " ".join([self.text, *remedies])


def as_keywords(options: Options) -> str:
    """Write options as the keywords of a Python call."""
    return ", ".join(f"{key}={value!r}" for key, value in options.items())


def as_flags(options: Options) -> str:
    """Write options as the flags of a command."""
    return " ".join(f"--{key.replace('_', '-')} {shlex.quote(value)}" for key, value in options.items())
