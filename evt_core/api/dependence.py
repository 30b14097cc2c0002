"""Whether a book's holdings have their large losses on the same days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core.book import dependence
from evt_core.data.book import Book
from evt_core.errors import InputError, check_choice
from evt_core.forecast.spec import filter_of
from evt_core.runtime.hooks import announce_kernels, current_progress, recorded, remembered
from evt_core.text.printing import Printable, Printout
from evt_core.text.wording import counted
from evt_core.types import Floats
from evt_core.volatility.filters import kernels_of

_PRINTED_QUANTILES = (0.9, dependence.USUAL_QUANTILE, 0.99)


@dataclass(frozen=True, eq=False, repr=False)
class Dependence(Printable):
    """Whether two holdings have their large falls on the same days.

    Get one from `measure_dependence`. Chi at a quantile is about the chance that one holding's fall is past it, given
    that the other's is. Chibar tends to 1 if that chance lasts in the extreme. Neither has a unit.

    Attributes
    ----------
    book : Book
        The book that they are held in.
    first, second : str
        The names of the two holdings.

    Examples
    --------
    >>> prices = {name: evt.load_example(name) for name in ("sp500", "nasdaq")}
    >>> book = evt.load_book(prices, {"sp500": "3m", "nasdaq": "-1m"})
    >>> curves = evt.measure_dependence(book).curves().set_index("quantile")
    >>> curves.loc[0.95, ["chi", "chi_normal"]].round(2).to_dict()
    {'chi': 0.61, 'chi_normal': 0.63}
    """

    book: Book
    first: str
    second: str
    _ranks: Floats

    @property
    def names(self) -> list[str]:
        """The names of all the book's holdings that have an amount."""
        return [holding.name for holding in self.book.held]

    @cached_property
    def _joint_falls(self) -> dependence.JointFalls:
        first = self._ranks[self.names.index(self.first)]
        second = self._ranks[self.names.index(self.second)]
        return dependence.dependence(first, second)

    @property
    def correlation(self) -> float:
        """The correlation of the two holdings' normal scores, from -1 to 1."""
        return self._joint_falls.correlation

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the book, as sentences."""
        return self.book.warnings

    @recorded
    def curves(self) -> pd.DataFrame:
        """Tabulate chi and chibar at each quantile, beside what a normal dependence would give.

        Returns
        -------
        pandas.DataFrame
            A row for each quantile, in steps of 0.005 from 0.5 to 0.995, or to the last that leaves ten days beyond it.

            - ``quantile``: as a probability.
            - ``together``, ``together_normal``: the number of days on which both were past it, and that under a normal
              copula with the same `correlation`.
            - ``chi``, ``chibar``: the estimates, which are at most 1.
            - ``chi_lower``, ``chi_upper``, ``chibar_lower``, ``chibar_upper``: their 95% bands, which take the days as
              independent.
            - ``chi_normal``, ``chibar_normal``: what that normal copula gives.
        """
        falls = self._joint_falls
        columns = {"quantile": falls.quantiles, "together": np.rint(falls.together), "together_normal": falls.normally}
        for name, curve in (("chi", falls.chi), ("chibar", falls.chibar)):
            columns[name] = curve.value
            columns |= {f"{name}_{part}": getattr(curve, part) for part in ("lower", "upper", "normal")}
        return pd.DataFrame(columns)

    @recorded
    def pairs(self) -> pd.DataFrame:
        """Tabulate chi at the 95% quantile for every pair of the book's holdings.

        Returns
        -------
        pandas.DataFrame
            A symmetric table with a row and a column for each of `names`. The diagonal is NaN.
        """
        chi, _normal = dependence.chi_map(self._ranks)
        return pd.DataFrame(chi, self.names, self.names)

    def _printout(self) -> Printout:
        curves = self.curves()
        shown = curves[curves["quantile"].isin(_PRINTED_QUANTILES)]
        title = f"Joint falls of {self.first} and {self.second} over {counted(self._ranks.shape[1], 'date')}"
        return Printout(title, shown[["quantile", "together", "together_normal", "chi", "chi_normal"]], self.warnings)


def complete_pair(book: Book, first: str | None, second: str | None) -> tuple[str, str]:
    """Name two holdings. One that is not in the book, or is named twice, gives way to the largest other."""
    first_at, second_at = dependence.pair_of(book, first, second)
    return book.held[first_at].name, book.held[second_at].name


@recorded
def measure_dependence(
    book: Book, first: str | None = None, second: str | None = None, *, filter: str | None = None
) -> Dependence:
    """Measure whether two holdings of a book have their large falls on the same days.

    Falls in price are compared, whether a holding is long or short.

    Parameters
    ----------
    book : Book
        From `load_book`, with at least two holdings and 200 dates.
    first, second : str, optional
        The names of two holdings. By default, the largest by the size of their amounts.
    filter : str, optional
        A volatility filter, written as for `fit_volatility`. With one, each holding's residuals are compared in place
        of its returns.

    Returns
    -------
    Dependence
        Chi and chibar of the two at each quantile, and chi of every pair in the book.

    Raises
    ------
    InputError
        If the book is too small or too short, or the names are not those of two of its holdings.

    Examples
    --------
    >>> prices = {name: evt.load_example(name) for name in ("sp500", "nasdaq")}
    >>> book = evt.load_book(prices, {"sp500": "3m", "nasdaq": "-1m"})
    >>> pair = evt.measure_dependence(book)
    >>> pair.first, pair.second, round(pair.correlation, 2)
    ('sp500', 'nasdaq', 0.9)
    """
    if not isinstance(book, Book) or len(book.held) < 2:
        raise InputError("This takes a book of two holdings or more, from load_book.")
    for name in (first, second):
        if name is not None:
            check_choice("A holding", name, [holding.name for holding in book.held])
    if first is not None and first == second:
        raise InputError("Name two different holdings.")
    spec = None if filter is None else filter_of(filter)
    if spec:
        announce_kernels(kernels_of(spec))
    ranks = remembered(
        (book.key, "ranks", spec),
        lambda: dependence.uniform_ranks(dependence.falls(book, spec, current_progress())),
        array_bytes=book.moves.nbytes,
    )
    return Dependence(book, *complete_pair(book, first, second), ranks)
