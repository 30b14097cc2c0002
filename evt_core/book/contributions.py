"""What each holding adds to a book's VaR and ES for the next day."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.book import Book
from evt_core.forecast.daily_forecasts import windows_of
from evt_core.forecast.scenarios import Scenarios, as_windows
from evt_core.forecast.spec import TAILS, Member, Model
from evt_core.forecast.windows import Status, Windows
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.tails.order_statistics import empirical_risk, tail_size
from evt_core.types import Floats
from evt_core.volatility.rolling import RollingFilter, Stretch, stretches

_STANDALONE_VARS: BoundedCache[float] = BoundedCache(20_000, lambda _var: 1)
_RISKLESS_SHARE = 1e-10
"""Amounts whose profit never passes this share of their gross size cancel out, and have a VaR of 0."""
_FEWEST_NEAR_VAR = 3
"""The scenarios near VaR reach at least this far down from the worst."""


@dataclass(frozen=True)
class Contribution:
    """One holding's part in the next day's VaR and ES.

    Figures are in money, or in the series' own unit if it has no prices. A loss is positive, and NaN is a figure that
    is withheld. Those of a holding with no amount are 0.

    Attributes
    ----------
    name : str
        The holding's name.
    amount : float
        The money held, which is negative for a short position. NaN for a single series that has no prices.
    standalone_var : float
        The VaR of the holding alone, by the same model on the book's dates.
    component_var : float
        Its share of the book's VaR, from its mean loss in the scenarios near VaR. The shares add up to the book's
        VaR, and that of a hedge is negative.
    component_es : float
        Its share of the book's ES, from its mean loss in the scenarios beyond VaR. The shares add up to the book's ES.
    incremental_var : float
        The book's VaR less that of the book without the holding: what closing it would take off VaR.
    """

    name: str
    amount: float
    standalone_var: float = 0.0
    component_var: float = 0.0
    component_es: float = 0.0
    incremental_var: float = 0.0


def _last_refit(member: Member, size: int) -> Stretch:
    """The one refit that the next day's forecast comes from, in a series of `size` returns."""
    *_, last = stretches(member.schedule, member.filter, size)
    return Stretch(last.firsts[-1:], last.stops[-1:], last.origins[-2:])


def _tail_var(member: Member, windows: Windows, level: float) -> Floats:
    """The VaR of the member's tail in each window, or NaN where it gives none."""
    with np.errstate(all="ignore"):
        (risk,) = TAILS[member.tail].estimate(windows, member.options, (level,))
    return np.where(risk.status < Status.FILTER, risk.var, np.nan)


class _Tomorrow:
    """The model's VaR for the next day, for any other amounts in the same holdings on the same dates."""

    def __init__(self, book: Book, model: Model, level: float, since: int, progress: Progress) -> None:
        self.book = book
        self.model = model
        self.level = level
        self.size = len(book.returns)
        self.simple_returns = np.expm1(book.moves / 100)
        specs = dict.fromkeys(member.on_holdings.filter for member in model.members if member.filter.kind != "none")
        self._scenarios = {}
        for index, spec in enumerate(specs):
            scenarios = Scenarios.of(book, spec, model.window, since, stage(progress, index, len(specs)))
            self._scenarios[spec] = scenarios.returns(self.size)

    def scenarios(self, member: Member) -> Floats:
        """Each holding's simple return in each scenario. With no filter, the scenarios are the window's days."""
        if member.filter.kind != "none":
            return self._scenarios[member.on_holdings.filter]
        refit = _last_refit(member, self.size)
        return self.simple_returns[:, refit.firsts[0] : refit.stops[0]]

    def _var_from_scenarios(self, member: Member, amounts: Floats) -> Floats:
        """The member's VaR for each row of amounts, from a tail fitted to the scenarios' totals."""
        totals = np.einsum("ki,ij->kj", amounts, self.scenarios(member))
        windows = as_windows(totals, member, np.full(len(totals), self.size))
        return _tail_var(member, windows, self.level)

    def _var_from_profits(self, member: Member, profits: Floats, progress: Progress) -> Floats:
        """The member's VaR for each row of past profits, which is filtered as a series of its own."""
        refit = _last_refit(member, self.size)
        spec = member.filter

        def filtered(row: Floats) -> tuple[Floats, float, float, float]:
            """The window's standardised losses, the degrees of freedom, and the next day's mean and volatility."""
            fits = RollingFilter(row, spec, member.schedule).fit(refit)
            return windows_of(refit, fits, spec, 1.0).losses[0], fits.df[0], fits.mean[-1], fits.sigma[-1]

        threads = None if spec.estimated else 1
        rows = parallel_map(filtered, list(profits), progress, threads)
        residuals, df, mean, sigma = map(np.array, zip(*rows, strict=True))
        lengths = np.repeat(refit.stops - refit.firsts, len(rows))
        windows = Windows(
            residuals=residuals,
            sign=-1.0,
            sizes=lengths - spec.skipped,
            firsts=np.repeat(refit.firsts + spec.skipped, len(rows)),
            df=df,
            standardised=spec.kind != "none",
            lengths=lengths,
        )
        return sigma * _tail_var(member, windows, self.level) - mean

    def var(self, amounts: Floats, progress: Progress = no_progress) -> Floats:
        """The VaR of each row of `amounts`: the mean of those of the model's members."""
        members = self.model.members
        profits = np.einsum("ki,ij->kj", amounts, self.simple_returns)
        by_member = []
        for index, member in enumerate(members):
            if member.scenarios:
                by_member.append(self._var_from_scenarios(member, amounts))
            else:
                by_member.append(self._var_from_profits(member, profits, stage(progress, index, len(members))))
        riskless = np.abs(profits).max(axis=1) <= _RISKLESS_SHARE * np.abs(amounts).sum(axis=1)
        return np.where(riskless, 0.0, np.mean(by_member, axis=0))


def _normal_shares(losses: Floats, figures: Floats) -> Floats:
    """Each holding's mean loss given that the book's is each of `figures`: under a normal law, its regression on it."""
    means = losses.mean(axis=1)
    centred = losses - means[:, None]
    total = centred.sum(axis=0)
    slopes = centred @ total / (total @ total)
    return means + np.outer(figures - means.sum(), slopes)


def _tail_shares(losses: Floats, level: float) -> Floats:
    """Each holding's mean loss in the scenarios from half to twice VaR's rank, and in those that make up ES."""
    total = losses.sum(axis=0)
    worst_first = np.argsort(-total, kind="stable")
    descending = total[worst_first][None, :]
    sizes = np.array([len(total)])
    var = empirical_risk(descending, sizes, level)[0]
    # ES may be the mean of a number of scenarios that is not whole, and the last then counts in part.
    es_count = float(tail_size(descending, var, sizes, level)[0])
    es_weights = np.clip(es_count - np.arange(len(total)), 0, 1) / es_count

    var_rank = round(len(total) * (1 - level), 9)
    start = max(int(np.ceil(var_rank / 2)) - 1, 0)
    stop = max(int(2 * var_rank), _FEWEST_NEAR_VAR)
    near_var = worst_first[start:stop]
    return np.array([losses[:, near_var].mean(axis=1), losses[:, worst_first] @ es_weights])


def _components(tomorrow: _Tomorrow, figures: Floats) -> Floats:
    """The holdings' components as a row for VaR and one for ES, each scaled to add up to the book's in `figures`."""
    by_member = []
    with np.errstate(all="ignore"):
        for member in dict.fromkeys(tomorrow.model.members):
            losses = -tomorrow.book.amounts[:, None] * tomorrow.scenarios(member)
            if member.tail in ("normal", "mc") and member.filter.kind == "none":
                by_member.append(_normal_shares(losses, figures))
            else:
                by_member.append(_tail_shares(losses, tomorrow.level))
        shares = np.mean(by_member, axis=0)
        factors = figures / shares.sum(axis=1)
        return shares * np.where(factors > 0, factors, np.nan)[:, None]


def _standalone_vars(tomorrow: _Tomorrow, progress: Progress) -> list[float]:
    """Each holding's VaR on its own. They are cached, since a changed amount leaves the others' as they were."""
    book = tomorrow.book
    keys = [
        (move_key, amount, tomorrow.model.members, tomorrow.level)
        for move_key, amount in zip(book.move_keys, book.amounts, strict=True)
    ]
    var_by_key = {key: var for key in keys if (var := _STANDALONE_VARS.peek(key)) is not None}
    missing = [index for index, key in enumerate(keys) if key not in var_by_key]
    if missing:
        held_alone = np.diag(book.amounts)[missing]
        for index, new_var in zip(missing, tomorrow.var(held_alone, progress), strict=True):
            var_by_key[keys[index]] = _STANDALONE_VARS.get(keys[index], new_var.item)
    return [var_by_key[key] for key in keys]


def _incremental_vars(tomorrow: _Tomorrow, progress: Progress) -> Floats:
    """For each holding, the book's VaR less that of the book without it."""
    amounts = tomorrow.book.amounts
    without_each = amounts - np.diag(amounts)
    var = tomorrow.var(np.vstack([amounts, without_each]), progress)
    return var[0] - var[1:]


def contributions(
    book: Book, model: Model, level: float, var: float, es: float, since: int, progress: Progress = no_progress
) -> tuple[Contribution, ...]:
    """Divide the book's `var` and `es` among its holdings.

    Alone or left out, a holding is judged by the same model on the same dates.
    """
    # Each row holds one holding's figures, in the order of Contribution's fields.
    if len(book.held) > 1:
        tomorrow = _Tomorrow(book, model, level, since, stage(progress, 0, 2))
        standalone_var = _standalone_vars(tomorrow, stage(progress, 2, 4))
        incremental_var = _incremental_vars(tomorrow, stage(progress, 3, 4))
        component_var, component_es = _components(tomorrow, np.array([var, es]))
        rows = np.column_stack([standalone_var, component_var, component_es, incremental_var])
    else:
        rows = np.array([[var, var, es, var]])
    figures = {holding.name: row for holding, row in zip(book.held, rows.tolist(), strict=True)}
    return tuple(
        Contribution(holding.name, holding.amount, *figures.get(holding.name, ())) for holding in book.holdings
    )
