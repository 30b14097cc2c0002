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
    """Whether two holdings have their large losses on the same days."""

    book: Book
    first: str
    second: str
    _ranks: Floats

    @property
    def names(self) -> list[str]:
        """The names of all the book's holdings."""
        return [holding.name for holding in self.book.held]

    @cached_property
    def _joint_falls(self) -> dependence.JointFalls:
        first = self._ranks[self.names.index(self.first)]
        second = self._ranks[self.names.index(self.second)]
        return dependence.dependence(first, second)

    @property
    def correlation(self) -> float:
        """The correlation of the two holdings' normal scores."""
        return self._joint_falls.correlation

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the book."""
        return self.book.warnings

    @recorded
    def curves(self) -> pd.DataFrame:
        """Tabulate, at each quantile, the days on which both were past it, chi and chibar, and a normal law's."""
        falls = self._joint_falls
        columns = {"quantile": falls.quantiles, "together": np.rint(falls.together), "together_normal": falls.normally}
        for name, curve in (("chi", falls.chi), ("chibar", falls.chibar)):
            columns[name] = curve.value
            columns |= {f"{name}_{part}": getattr(curve, part) for part in ("lower", "upper", "normal")}
        return pd.DataFrame(columns)

    @recorded
    def pairs(self) -> pd.DataFrame:
        """Tabulate chi at 95% for every pair of the book's holdings."""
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
    """Measure how two holdings, by default the largest, fall together. With a `filter`, it is of residuals."""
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
