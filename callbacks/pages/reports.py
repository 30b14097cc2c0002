"""The report on a view's series or book, put together from the same results as the pages."""

from collections.abc import Sequence
from dataclasses import replace

from callbacks.pages import backtest, book, overview, threshold
from callbacks.pages.view import View
from callbacks.storage.store import UnavailableError
from evt_core import Book, InputError, Risk, ThresholdFit
from evt_core.api.vocabulary import KINDS, named, period_text
from evt_core.text.names import ESTIMATORS
from evt_core.text.wording import listed, percent
from layouts.content import Notes, Table, Tiles
from layouts.pages import backtest as backtest_page
from layouts.pages import book as book_page
from layouts.pages import capital, crises
from layouts.pages.overview import caution_texts
from layouts.position import Position
from layouts.report import first_page, market, method
from layouts.report.document import METHOD, MOST_CHANGES, PROVENANCE, Part, Report, provenance
from layouts.report.sizes import sizes_report

_MOST_PRICES_NAMED = 6


def _sources(view: View, settings: dict[str, str]) -> list[Part]:
    series = view.series
    spacing = "Undated" if series.dates is None else series.frequency.name.capitalize()
    prices = [holding.series.name for holding in series.held] if isinstance(series, Book) else []
    facts = {
        "Series": series.name,
        "Values": f"{len(series.values):,} values of {KINDS[series.kind].label}",
        "Prices": listed(prices, _MOST_PRICES_NAMED),
        "Spacing": f"{spacing}, {series.periods_per_year:,.5g} a year",
        "Span": period_text(series.days),
        "Level": percent(view["level"]),
        **settings,
        "Fingerprint (SHA-256)": series.fingerprint,
    }
    notes = [*series.notes, *(flaw.text for flaw in series.blemishes)]
    mended = first_page.mended(series)
    if len(mended) > MOST_CHANGES:  # more than the first page could list
        notes = [*mended, *notes]
    return [provenance(facts), Notes(notes, "")]


def _on_raw_losses(view: View) -> View:
    """Drop a threshold that was set on residuals, since it means nothing on the losses themselves."""
    return view if view["source"] == "raw" else view.with_setting("source", "raw").with_setting("u", "")


def _long_run(view: View, position: Position, risk: Risk) -> tuple[list[Part], str]:
    """Make the chapter on all of history, and say how its tail was fitted."""
    try:
        fit = threshold.fit(_on_raw_losses(view))
    except UnavailableError:
        raise
    except InputError as error:
        return [Notes([f"No tail was fitted to the whole history. {error}"], "")], ""
    unit = {"%": "% (a log return)", "bp": " bp"}.get(view.series.unit, "")
    how = f"{ESTIMATORS[fit.estimator]}, over a threshold of {fit.threshold:,.6g}{unit}"
    if fit.run:
        how += f", on the peaks of clusters that end after {fit.run} quiet rows"
    return market.long_run(position, risk, fit), how


def _rivals(view: View, position: Position) -> tuple[list[Part], list[Table]]:
    """Make the chapter on the other models, and their tables that go to a workbook only."""
    tested = backtest.run(view)
    level = view["level"]
    unit = backtest.unit_of(view, tested)
    problems = [*tested.skipped.values(), *(note for record in tested.at(level) for note in record.failures)]
    chapter = [*market.rivals(position, tested, tested.choice(level, view["loss"]), level), Notes(problems)]

    choosing = backtest_page.choice(tested, level, view["loss"], view["first_stage"])
    tables = [item for item in choosing if isinstance(item, Table)]
    if tables:
        ranking, at_worst_losses = tables
        tables = [ranking, replace(at_worst_losses, units=dict.fromkeys(at_worst_losses.frame.columns[1:], unit))]
    days = tested.forecasts()
    days = days[days["level"] == level].assign(unit=unit)
    return chapter, [*tables, Table("Forecasts", days, "Every tested day, on the models' own scale.")]


def _drivers(position: Position, risk: Risk) -> list[Part]:
    if not isinstance(risk.series, Book):
        return []
    table = market.holdings(book_page.table(position, risk))
    return [*book_page.drivers(position, risk), *book_page.picture(position, risk), table]


def _further_ahead(view: View, position: Position, risk: Risk) -> list[Part]:
    """Make the chapter on crises, longer horizons and capital. The crises' table says all that their chart does."""
    charges = capital.charges(position, risk, overview.charge_of(view))
    parts: list[Part] = []
    if view.series_type.in_money:
        replayed, problems = book.crises_of(view, position)
        parts += [problems, crises.lead(position, replayed)]
        stressed = crises.stressed_figures(position, replayed)
        in_capital_table = isinstance(stressed, Tiles) and any(isinstance(item, Table) for item in charges)
        if not in_capital_table:
            parts.append(stressed)
        parts += [Notes(replayed.notes), crises.table(position, replayed)]
    return [*parts, *market.horizon(position, risk), *charges]


def _settings(view: View, risk: Risk, tail_fitted_by: str) -> dict[str, str]:
    record = risk.backtest
    period = view.series.frequency.period
    model = named(record.model)
    if record.stands_for != record.model:
        model += f", which stands for {record.stands_for}"
    return {
        "Model": model,
        "Window": f"{view.window():,} {period}s, for models that give none of their own",
        "Tested over": period_text(record.days),
        "Other models": f"Refitted every {view['refit']} {period}s" if view["refit"] > 1 else "",
        "Tail of all history": tail_fitted_by,
    }


def _of_sizes(view: View) -> Report:
    fit = overview.rare_fit(view)
    how = f"{fit.family.upper()} by {ESTIMATORS[fit.estimator]}"
    if isinstance(fit, ThresholdFit):
        how += f", over a threshold of {fit.threshold:,.6g}"
    return sizes_report(fit, view["level"], _sources(view, {"Fit": how}))


def report(view: View) -> Report:
    if view.series_type.one_sided:
        return _of_sizes(view)
    series = view.series
    period = series.frequency.period
    position = overview.position_of(view)
    risk = overview.risk_of(view, backtest=True)
    rivals, rival_tables = _rivals(view, position)
    long_run, tail_fitted_by = _long_run(view, position, risk)
    chapters: dict[str, Sequence[Part]] = {
        "What drives the risk": _drivers(position, risk),
        "The evidence: how the model has fared": [
            *market.record_chapter(position, risk),
            Notes(caution_texts(risk)[first_page.MOST_CAUTIONS :]),
        ],
        "What other models say": rivals,
        "Crises and further ahead": _further_ahead(view, position, risk),
        "Rare losses over all history": long_run,
        METHOD: [
            method.measures(risk.level, period),
            *method.model(series, risk.backtest.model),
            *method.testing(period),
            method.limits_of_a_forecast(period),
        ],
        PROVENANCE: _sources(view, _settings(view, risk, tail_fitted_by)),
    }
    return Report(
        kind="Value-at-Risk report",
        name=series.name,
        about=first_page.about(position, risk),
        doubts=[doubt.text for doubt in series.concerns],
        front=first_page.page(position, risk),
        facts=first_page.facts(position, risk),
        chapters=chapters,
        data=[market.all_tests(risk.backtest), *rival_tables],
    )
