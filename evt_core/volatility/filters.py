"""What a volatility filter is: its kinds, and the settings that pick one out."""

from dataclasses import dataclass

from evt_core.errors import check_choice
from evt_core.runtime.hooks import GARCH_KERNELS, RANGE_KERNELS

HIGHEST_KERNEL_ORDER = 2
"""The GARCH kernel fits orders p and q up to this."""


@dataclass(frozen=True)
class FilterKind:
    """A line of the table of filters. `options` are those that a model's text may give it."""

    label: str
    options: tuple[str, ...]
    estimated: bool = False
    reads_ranges: bool = False


_ESTIMATED = ("ar", "p", "q", "book")

FILTERS = {
    "none": FilterKind("No filter", ()),
    "ewma": FilterKind("EWMA", ("lambda", "book")),
    "garch": FilterKind("GARCH", _ESTIMATED, estimated=True),
    "gjr": FilterKind("GJR", _ESTIMATED, estimated=True),
    "egarch": FilterKind("EGARCH", _ESTIMATED, estimated=True),
    "range": FilterKind("Range", ("range", "book"), estimated=True, reads_ranges=True),
    "memory": FilterKind("Memory", ("range", "book"), estimated=True, reads_ranges=True),
}


@dataclass(frozen=True)
class Filter:
    """A volatility filter and its settings.

    `lags` are the mean's AR lags. `p` counts lagged shocks and `q` lagged variances, as in arch. `student` fits it
    jointly with t innovations, whose degrees of freedom `df` fixes. `decay` is EWMA's lambda.
    """

    kind: str = "garch"
    lags: tuple[int, ...] = (1,)
    p: int = 1
    q: int = 1
    student: bool = False
    df: float | None = None
    decay: float = 0.94
    ranged: bool = True
    """Whether a filter that can read highs and lows does so."""

    def __post_init__(self) -> None:
        check_choice("The filter", self.kind, FILTERS)

    @property
    def estimated(self) -> bool:
        """Whether it has parameters to fit."""
        return FILTERS[self.kind].estimated

    @property
    def reads_ranges(self) -> bool:
        """Whether it is of a kind that can read highs and lows."""
        return FILTERS[self.kind].reads_ranges

    @property
    def asymmetric(self) -> bool:
        """Whether it is of the GARCH family and has a gamma, which tells a fall from a rise."""
        return self.kind in ("gjr", "egarch")

    @property
    def compiled(self) -> bool:
        """Whether a kernel fits it; a higher order goes through arch, window by window."""
        return self.estimated and max(self.p, self.q) <= HIGHEST_KERNEL_ORDER

    @property
    def skipped(self) -> int:
        """Leading days of a window that are conditioned on, and so have no residual."""
        return max(self.lags, default=0) if self.estimated else 0

    @property
    def label(self) -> str:
        """Its name in a sentence, such as AR(1)-GJR(1,1)-t."""
        name = FILTERS[self.kind].label
        if self.reads_ranges:
            return f"the {name.lower()} filter"
        if not self.estimated:
            return f"{name}({self.decay:g})" if self.kind == "ewma" else name
        mean = f"AR({','.join(map(str, self.lags))})-" if self.lags else ""
        innovations = "-t" if self.student else ""
        return f"{mean}{name}({self.p},{self.q}){innovations}"


def kernels_of(spec: Filter) -> str:
    """Name the group of kernels that a filter needs, or give an empty name if it needs none."""
    if spec.reads_ranges:
        return RANGE_KERNELS
    return GARCH_KERNELS if spec.estimated else ""
