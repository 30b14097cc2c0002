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

_ALONE: BoundedCache[float] = BoundedCache(20_000, lambda _var: 1)


@dataclass(frozen=True)
class Contribution:
    """In money. Components add up to the book's figures. `incremental_var` is what VaR would lose with the holding."""

    name: str
    amount: float
    standalone_var: float = 0.0
    component_var: float = 0.0
    component_es: float = 0.0
    incremental_var: float = 0.0


def _last_refit(member: Member, size: int) -> Stretch:
    *_, last = stretches(member.schedule, member.filter, size)
    return Stretch(last.firsts[-1:], last.stops[-1:], last.origins[-2:])


def _tail_var(member: Member, windows: Windows, level: float) -> Floats:
    with np.errstate(all="ignore"):
        (risk,) = TAILS[member.tail].estimate(windows, member.options, (level,))
    return np.where(risk.status < Status.FILTER, risk.var, np.nan)


class _Tomorrow:
    """The model's VaR for the next day, for any other amounts in the same holdings on the same dates."""

    def __init__(self, book: Book, model: Model, level: float, since: int, progress: Progress) -> None:
        self.book, self.model, self.level, self.size = book, model, level, len(book.returns)
        self.simple = np.expm1(book.moves / 100)
        specs = dict.fromkeys(one.on_holdings.filter for one in model.members if one.filter.kind != "none")
        self._scenarios = {
            spec: Scenarios.of(book, spec, model.window, since, stage(progress, i, len(specs))).returns(self.size)
            for i, spec in enumerate(specs)
        }

    def scenarios(self, member: Member) -> Floats:
        """Each holding's simple return in each. With no filter, they are the days of the window."""
        if member.filter.kind != "none":
            return self._scenarios[member.on_holdings.filter]
        refit = _last_refit(member, self.size)
        return self.simple[:, refit.firsts[0] : refit.stops[0]]

    def _of_own_profits(self, member: Member, profits: Floats, progress: Progress) -> Floats:
        refit, spec = _last_refit(member, self.size), member.filter

        def fitted(row: Floats) -> tuple[Floats, float, float, float]:
            fits = RollingFilter(row, spec, member.schedule).fit(refit)
            return windows_of(refit, fits, spec, 1.0).losses[0], fits.df[0], fits.mean[-1], fits.sigma[-1]

        parts = parallel_map(fitted, list(profits), progress, None if spec.estimated else 1)
        residuals, df, mean, sigma = map(np.array, zip(*parts, strict=True))
        lengths = np.repeat(refit.stops - refit.firsts, len(parts))
        firsts = np.repeat(refit.firsts + spec.skipped, len(parts))
        windows = Windows(residuals, -1.0, lengths - spec.skipped, firsts, df, spec.kind != "none", lengths)
        return sigma * _tail_var(member, windows, self.level) - mean

    def var(self, amounts: Floats, progress: Progress = no_progress) -> Floats:
        """For each row of `amounts`."""
        members, profits, each = self.model.members, np.einsum("ki,ij->kj", amounts, self.simple), []
        for index, member in enumerate(members):
            if member.scenarios:
                totals = np.einsum("ki,ij->kj", amounts, self.scenarios(member))
                each.append(_tail_var(member, as_windows(totals, member, np.full(len(totals), self.size)), self.level))
            else:
                each.append(self._of_own_profits(member, profits, stage(progress, index, len(members))))
        riskless = np.abs(profits).max(axis=1) <= 1e-10 * np.abs(amounts).sum(axis=1)
        return np.where(riskless, 0.0, np.mean(each, axis=0))


def _normal_shares(losses: Floats, figures: Floats) -> Floats:
    """Each holding's mean loss given the book's, which under a normal law is its regression on it."""
    means = losses.mean(axis=1)
    centred = losses - means[:, None]
    total = centred.sum(axis=0)
    return means + np.outer(figures - means.sum(), centred @ total / (total @ total))


def _tail_shares(losses: Floats, level: float) -> Floats:
    """Each holding's mean loss in the scenarios from half to twice VaR's rank, and in those that make up ES."""
    total = losses.sum(axis=0)
    order, sizes = np.argsort(-total, kind="stable"), np.array([len(total)])
    descending = total[order][None, :]
    var = empirical_risk(descending, sizes, level)[0]
    count = float(tail_size(descending, var, sizes, level)[0])
    weights = np.clip(count - np.arange(len(total)), 0, 1) / count
    rank = round(len(total) * (1 - level), 9)
    near = order[max(int(np.ceil(rank / 2)) - 1, 0) : max(int(2 * rank), 3)]
    return np.array([losses[:, near].mean(axis=1), losses[:, order] @ weights])


def _components(tomorrow: _Tomorrow, figures: Floats) -> Floats:
    """A row for VaR and one for ES, each scaled to add up to its figure."""
    each = []
    with np.errstate(all="ignore"):
        for member in dict.fromkeys(tomorrow.model.members):
            losses = -tomorrow.book.amounts[:, None] * tomorrow.scenarios(member)
            normal = member.tail in ("normal", "mc") and member.filter.kind == "none"
            each.append(_normal_shares(losses, figures) if normal else _tail_shares(losses, tomorrow.level))
        shares = np.mean(each, axis=0)
        factors = figures / shares.sum(axis=1)
        return shares * np.where(factors > 0, factors, np.nan)[:, None]


def _alone(tomorrow: _Tomorrow, progress: Progress) -> list[float]:
    """Each holding's own VaR. A changed amount leaves those of the others as they were."""
    book, each = tomorrow.book, np.diag(tomorrow.book.amounts)
    keys = [(*pair, tomorrow.model.members, tomorrow.level) for pair in zip(book.move_keys, book.amounts, strict=True)]
    known = [_ALONE.peek(key) for key in keys]
    missing = [at for at, var in enumerate(known) if var is None]
    made = dict(zip(missing, tomorrow.var(each[missing], progress), strict=True)) if missing else {}
    return [_ALONE.get(keys[at], made[at].item) if var is None else var for at, var in enumerate(known)]


def contributions(
    book: Book, model: Model, level: float, var: float, es: float, since: int, progress: Progress = no_progress
) -> tuple[Contribution, ...]:
    """`var` and `es` are the book's. Alone or left out, a holding is judged by the same model on the same dates."""
    held, amounts = book.held, book.amounts
    rows = np.array([[var, var, es, var]])
    if len(held) > 1:
        tomorrow, each = _Tomorrow(book, model, level, since, stage(progress, 0, 2)), np.diag(amounts)
        alone = _alone(tomorrow, stage(progress, 2, 4))
        whole, *without = tomorrow.var(np.vstack([amounts, amounts - each]), stage(progress, 3, 4))
        rows = np.transpose([alone, *_components(tomorrow, np.array([var, es])), whole - np.array(without)])
    figures = {holding.name: row for holding, row in zip(held, rows.tolist(), strict=True)}
    return tuple(Contribution(one.name, one.amount, *figures.get(one.name, ())) for one in book.holdings)
