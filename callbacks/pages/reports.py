"""The report on a view's series or book, put together from the same results as the pages."""

from collections.abc import Sequence
from dataclasses import replace

from callbacks.pages import backtest, book, overview, threshold
from callbacks.pages.view import View
from callbacks.storage.store import UnavailableError
from evt_core.backtest.model_choice import choose
from evt_core.data.book import Book
from evt_core.data.calendar import period_text
from evt_core.data.kinds import KINDS
from evt_core.errors import InputError
from evt_core.forecast.model_names import named
from evt_core.tails.estimation import ESTIMATORS
from evt_core.text.wording import listed, percent
from layouts.content import Chart, Item, Notes, Table, Tiles
from layouts.pages import book as book_page
from layouts.pages.overview import Answer, caution_texts
from layouts.position import Position
from layouts.report import first_page, market, method
from layouts.report.document import METHOD, MOST_CHANGES, PROVENANCE, Fact, Part, Report, provenance
from layouts.report.sizes import sizes_report


def _sources(view: View, settings: dict[str, str]) -> list[Part]:
    series = view.series
    spacing = "Undated" if series.dates is None else series.frequency.name.capitalize()
    facts = {
        "Series": series.name,
        "Values": f"{len(series.values):,} values of {KINDS[series.kind].label}",
        "Prices": listed([one.series.name for one in series.held], 6) if isinstance(series, Book) else "",
        "Spacing": f"{spacing}, {series.periods_per_year:,.5g} a year",
        "Span": period_text(series.days),
        "Level": percent(view["level"]),
        **settings,
        "Fingerprint (SHA-256)": series.fingerprint,
    }
    changed = [] if len(mended := first_page.mended(series)) <= MOST_CHANGES else mended
    return [provenance(facts), Notes([*changed, *series.notes, *(flaw.text for flaw in series.blemishes)], "")]


def _raw(view: View) -> View:
    """A threshold that was set on residuals means nothing on the losses themselves."""
    return view if view["source"] == "raw" else view.with_setting("source", "raw").with_setting("u", "")


def _long_run(view: View, position: Position) -> tuple[list[Part], str]:
    """With how it was fitted."""
    try:
        tail = threshold.fit(_raw(view))
    except UnavailableError:
        raise
    except InputError as error:
        return [Notes([f"No tail was fitted to the whole history. {error}"], "")], ""
    unit = {"%": "% (a log return)", "bp": " bp"}.get(view.series.unit, "")
    peaks = f", on the peaks of clusters that end after {view['run']} quiet rows" * bool(view["run"])
    return market.long_run(
        position, tail, view["level"]
    ), f"{ESTIMATORS[view['estimator']]}, over a threshold of {tail.threshold:,.6g}{unit}{peaks}"


def _rivals(view: View, position: Position) -> tuple[list[Part], list[Table]]:
    """With the tables that go to a workbook only."""
    tested, problems = backtest.run(view)
    records, level = tested.at(view["level"]), view["level"]
    ahead = [record.outlook.plain_var for record in records]
    parts = market.rivals(position, tested, choose(records, view["loss"]), level, ahead, view["sample"] == "in")
    days, unit = tested.forecasts(), backtest.unit_of(view)
    every_day = Table(
        "Forecasts", days[days["level"] == level].assign(unit=unit), "Every tested day, on the models' own scale."
    )
    ranking = [one for one in backtest.choice(view) if isinstance(one, Table)]
    ranking[1:] = [replace(one, units=dict.fromkeys(one.frame.columns[1:], unit)) for one in ranking[1:]]
    return [*parts, Notes([*problems, *(note for one in records for note in one.failures)])], [*ranking, every_day]


def _drivers(view: View, position: Position) -> list[Part]:
    if not isinstance(view.series, Book):
        return []
    risk = book.risk(view, position)
    return [
        *book_page.drivers(position, risk),
        *book_page.picture(position, risk),
        *(market.holdings(one) for one in book_page.table(position, risk) if isinstance(one, Table)),
    ]


def _stressed(answer: Answer) -> list[Fact]:
    if not (stressed := answer.stressed) or answer.position.series.unit == "bp":
        return []
    unit, year = first_page.unit_of(answer.position), f"From the worst year, {stressed.start} to {stressed.end}."
    return [
        Fact("Stressed VaR 99%, 10 days", stressed.var, unit, year),
        Fact("Stressed ES 97.5%, 10 days", stressed.es, unit, year),
    ]


def _crises(view: View, with_capital: bool) -> list[Item]:
    """The table says all that the chart does. The capital table has the stressed figures too."""
    repeated = (Chart, Tiles) if with_capital else (Chart,)
    return [one for one in book.crises(view) if not isinstance(one, repeated)] if view.series_type.in_money else []


def report(view: View) -> Report:
    series, level = view.series, view["level"]
    if view.series_type.one_sided:
        tail = overview.rare_tail(view)
        fitted = {
            "Fit": f"{tail.family.upper()} by {ESTIMATORS[tail.fit.method.estimator]}"
            + f", over a threshold of {tail.location:,.6g}" * (series.kind != "maxima")
        }
        return sizes_report(series, tail, level, _sources(view, fitted))
    answer, period = overview.answer(view), series.frequency.period
    position, record, of_capital = answer.position, answer.record, overview.capital_items(view, answer)
    capital = [one for one in of_capital if not isinstance(one, Chart)]
    (rivals, data), (long_run, fitted_by) = _rivals(view, position), _long_run(view, position)
    settings = {
        "Model": f"{named(record.model)}"
        + f", which stands for {record.stands_for}" * (record.stands_for != record.model),
        "Window": f"{view.window():,} {period}s, for models that give none of their own",
        "Tested over": period_text(record.days),
        "Other models": f"Refitted every {view['refit']} {period}s" * (view["refit"] > 1),
        "Tail of all history": fitted_by,
    }
    chapters: dict[str, Sequence[Part]] = {
        "What drives the risk": _drivers(view, position),
        "The evidence: how the model has fared": [
            *market.record_chapter(answer, of_capital),
            Notes(caution_texts(answer)[first_page.MOST_CAUTIONS :]),
        ],
        "What other models say": rivals,
        "Crises and further ahead": [
            *_crises(view, any(isinstance(one, Table) for one in capital)),
            *market.horizon(answer),
            *capital,
        ],
        "Rare losses over all history": long_run,
        METHOD: [
            method.measures(level, period),
            *method.model(series, record.model),
            *method.testing(period),
            method.limits_of_a_forecast(period),
        ],
        PROVENANCE: _sources(view, settings),
    }
    return Report(
        "Value-at-Risk report",
        series.name,
        first_page.about(answer),
        [doubt.text for doubt in series.concerns],
        first_page.page(answer),
        [*first_page.facts(answer), *_stressed(answer)],
        chapters,
        [market.all_tests(record), *data],
    )
