"""The lines for each page: what it leads with, and then its open tab."""

import re
from collections.abc import Callable
from itertools import product

from callbacks.pages import backtest, blocks, overview, threshold, validate
from callbacks.pages.code.sources import loading, series_lines
from callbacks.pages.code.writing import Code, call, literal, plotted, printed, unless
from callbacks.pages.view import View
from callbacks.storage.references import split_reference
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.model_grid import grid_models
from evt_core.book.charges import has_charges
from evt_core.book.dependence import pair_of
from evt_core.data.book import Book
from evt_core.forecast.recommended import RECOMMENDED, automatic_window
from evt_core.forecast.spec import filter_text, with_options
from evt_core.limits import FEWEST_EXTREMES
from evt_core.tails.return_levels import usual_years
from evt_core.validation.result import NO_CHALLENGER
from layouts.pages.blocks import page_levels

Lines = list[str]
SERIES = Code("series")
EXAMPLE_FILE = "tailscope-var-example.csv"


def tail_of(view: View) -> object:
    return None if view.series.adverse else unless(view["tail"], "lower")


def _risk(view: View, **more: object) -> str:
    model, window = view.complete(view["model"]), view.window()
    if window != (automatic := automatic_window(len(view.series.returns))):  # which is what `measure_risk` would take
        model = with_options(model, window=window, block=20 if automatic < 400 else None)
    position = [overview.position_of(view)[0].size] * (view.series.unit == "%")
    keywords = {"model": model, "level": view["level"], "tail": tail_of(view), "limit": overview.limit_of(view)[0]}
    return f"risk = {call('evt.measure_risk', SERIES, *position, **keywords, **more)}"


def _fit_threshold(view: View, data: str, **more: object) -> str:
    given = [] if view["u"] is None else [view["u"]]
    share = {} if given else {"count": view["count"]} if view["count"] else {"fraction": view["fraction"]}
    return f"fit = {call('evt.fit_threshold', Code(data), *given, **share, tail=tail_of(view), **more)}"


def _morning(view: View) -> Lines:
    found = overview.answer(view)
    lines = [_risk(view), *printed("risk", "risk.intervals()", "risk.horizons(10)", "risk.backtest")]
    lines += [*printed("risk.zone, risk.violations_250"), *plotted("risk", "violations", "traffic_light")]
    if found.stressed and has_charges(found.at_99, found.capital, found.at_975):
        lines += printed(call("risk.capital", charge=unless(view["charge"], "none")))
    return lines


def _overview(view: View) -> Lines:
    if not view.series_type.one_sided:
        return _morning(view)
    fit = _fit_threshold(view, SERIES)
    if view.series_type.values == "maxima":
        fit = f"fit = {call('evt.fit_blocks', SERIES, family=view['family'], estimator=view['block_estimator'])}"
    figures = printed(call("fit.estimates", view["level"]), "fit.return_levels(years=[10, 100])")
    return [fit, *figures, *plotted("fit", "rare_levels")]


def _book(view: View) -> Lines:
    tab, several = view["tab_book"], isinstance(view.series, Book) and len(view.series.held) > 1
    typed = (
        [(view["replay_start"], view["replay_end"])]
        if tab == "crises" and view["replay_start"] and view["replay_end"]
        else None
    )
    lines = [
        _risk(view, replays=typed),
        *printed("risk", "risk.table()", *["risk.diversification"] * several),
        *plotted("risk", "contributions") * several,
    ]
    if tab == "crises":
        return [*lines, *printed("risk.stressed", "risk.replay_table()"), *plotted("risk", "replays")]
    if tab == "backtest":
        return [*lines, *printed("risk.backtest"), *plotted("risk", "violations")]
    if tab == "pairs" and isinstance(book := view.series, Book) and several:
        names = [book.held[at].name for at in pair_of(book, view["first"], view["second"])]
        spec = filter_text(view.filter) if view.on_residuals else None
        pair = call("evt.measure_dependence", SERIES, *names, filter=spec)
        return [
            *lines,
            f"pair = {pair}",
            *printed("pair"),
            *plotted("pair", "chi", "chibar", *["pairs"] * (len(book.held) > 2)),
        ]
    return lines


def _data(view: View) -> Lines:
    kinds = ("returns", "histogram") if view.series.one_sided else ("levels", "returns")
    lines = [*printed("series", "series.notes"), *plotted("series", *kinds)]
    if view["tab_data"] != "statistics":
        return lines
    tables = call("about.moments", periods=view["spans"], block=view["block"]), "about.large_losses()", "about.tests()"
    about = f"about = {call('evt.describe', SERIES, tail=tail_of(view))}"
    return [*lines, about, *printed(*tables), *plotted("about", "histogram", "qq", "correlogram", "squares")]


def _sample(view: View) -> tuple[Lines, str]:
    """Any lines that filter the series, and the name of what a tail is fitted to."""
    if not view.on_residuals:
        return [], SERIES
    return [f"filtered = {call('evt.fit_volatility', SERIES, filter_text(view.filter))}"], "filtered"


def _threshold_tab(view: View, data: str) -> Lines:
    level, resamples, tab = view["level"], unless(view["resamples"], 999), view["tab_threshold"]
    scan = f"scan = {call('evt.scan_thresholds', Code(data), tail=tail_of(view), grid_end=view['grid_end'])}"
    loss = float(view.sample.losses.max()) if view["stress_loss"] is None else view["stress_loss"]
    return {
        "stability": [
            scan,
            *plotted("scan", "shape", "modified_scale"),
            *plotted("scan", "var", level=level),
            *plotted("scan", "hill", "dekkers"),
        ],
        "rules": [
            scan,
            *printed("scan.rules()"),
            *plotted("scan", "eqd", "forward_stop", *["linearity"] * (view["grid_end"] is None)),
        ],
        "fit": plotted("fit", "density", "pp", "exponential_qq", "return_levels"),
        "uncertainty": printed(
            call("fit.intervals", level, resamples=resamples), call("fit.tests", resamples=resamples)
        ),
        "tails": [*printed(call("fit.opposite().estimates", level)), *plotted("fit", "both_tails")]
        * (not view.series.one_sided),
        "clusters": [*printed("fit.extremal_index()", "fit.tests()"), *plotted("fit", "exceedances")],
        "stress": printed(
            call("fit.probability", loss),
            f"{call('fit.waiting_time', loss)} / series.periods_per_year",
            call("fit.return_levels", years=view["stress_years"]),
        ),
    }[tab]


def _threshold(view: View) -> Lines:
    (lines, data), level = _sample(view), view["level"]
    rolling = call("evt.run_backtest", SERIES, threshold.rolling_model(view), level, tail=tail_of(view))
    return [
        *lines,
        _fit_threshold(view, data, estimator=unless(view["estimator"], "ml"), run=view["run"] or None),
        *printed(call("fit.estimates", level), *[call("fit.next_var", level)] * view.on_residuals),
        *plotted("fit", "mean_excess"),
        *plotted("fit", "tail", level=level),
        *plotted("fit", "qq"),
        f"rolling = {rolling}",
        *plotted("rolling", "violations"),
        "",
        *_threshold_tab(view, data),
    ]


def _blocks(view: View) -> Lines:
    (lines, data), period, resamples = _sample(view), view["period"], unless(view["resamples"], 999)
    block = 1 if view.series.kind == "maxima" else view["block"] if view["calendar"] == "fixed" else view["calendar"]
    keywords = {
        "family": view["family"],
        "estimator": view["block_estimator"],
        "tail": tail_of(view),
        "theta": view["theta"] if view.sample.can_cluster else None,
    }
    parts = blocks.periods_of(view)
    whole, periods = "whole" if period else "fit", len(parts) - 1
    lines.append(f"{whole} = {call('evt.fit_blocks', Code(data), block, **keywords)}")
    lines += [f"fit = {call('whole.subperiod', period, periods)}"] * bool(period)
    tabs = {
        "tails": [
            *printed("fit.extremal_index()", call("fit.estimates", page_levels(view["level"]))),
            *plotted("fit", "tail"),
        ],
        "levels": [
            *printed(
                call(
                    "fit.return_levels",
                    years=usual_years(parts[period].length, view.series.periods_per_year) or None,
                    resamples=resamples,
                )
            ),
            *plotted("fit", "return_levels", resamples=resamples),
        ],
        "periods": [
            *printed(call(f"{whole}.subperiods", periods, resamples=resamples)),
            *plotted(whole, "shapes", periods=periods),
        ]
        if len(parts[1].maxima) >= FEWEST_EXTREMES  # the first is the longest
        else [f"# A sub-period takes {FEWEST_EXTREMES} blocks to fit, and none of these has as many."],
    }
    return [
        *lines,
        *printed(call("fit.estimates", view["level"]), call(f"{whole}.l_moments", periods)),
        *plotted(whole, "diagram", periods=periods, period=period or None, squared=view["axis"] == "squared" or None),
        *plotted("fit", "density"),
        "",
        *tabs[view["tab_blocks"]],
    ]


def _volatility(view: View) -> Lines:
    days, level, tail = view["horizon"], view["level"], tail_of(view)
    tabs = {
        "checks": [*printed("fit.tests()"), *plotted("fit", "qq")],
        "horizon": [
            *printed(call("fit.horizons", days, level, tail=tail)),
            *plotted("fit", "horizons", days=days, level=level, tail=tail),
        ],
        "aic": printed("evt.rank_filters(series)"),
    }
    return [
        f"fit = {call('evt.fit_volatility', SERIES, filter_text(view.filter))}",
        *printed("fit", "fit.log_likelihood, fit.aic"),
        *plotted("fit", "volatility", "squares", "correlogram"),
        "",
        *tabs[view["tab_volatility"]],
    ]


def _selected(table: str, **values: object) -> str:
    """Its rows that have these values."""
    return f"{table}.{call('set_index', [*values])}.sort_index().loc[{', '.join(map(literal, values.values()))}]"


def _map(view: View, period: dict[str, object]) -> Lines:
    cells = grid_models(backtest.map_model(view), len(view.series.returns))
    fractions, windows = (sorted(set(one)) for one in zip(*cells, strict=True))
    unfitted = [cell for cell in product(fractions, windows) if cell not in cells]
    form = re.sub(r"\b(fraction|window)=[\d.]+", r"\1={}", next(iter(cells.values())))
    grid = call("evt.run_backtest", SERIES, Code("models"), view["level"], tail=tail_of(view), **period)
    return [
        f"fractions, windows = {literal(fractions)}, {literal(windows)}",
        "cells = [(f, w) for w in windows for f in fractions"
        + f" if (f, w) not in {literal(unfitted)}" * bool(unfitted)
        + "]",
        f"models = [{literal(form)}.format(*cell) for cell in cells]",
        f"grid = {grid}",
        *plotted("grid", "map", metric=view["map_metric"], loss=unless(view["loss"], "fz0")),
    ]


def _across(view: View) -> Lines:
    lines = []
    for reference in view["across"]:
        models = [view.complete(model, view.other_series(reference), view["refit"]) for model in view["models"]]
        lines += printed(
            call(
                "evt.run_backtest", loading(view, reference), models, view["level"], tail=unless(view["tail"], "lower")
            )
        )
    return lines


def _backtest(view: View) -> Lines:
    """Of the models that the page could run."""
    tested, level, loss = backtest.run(view)[0], view["level"], unless(view["loss"], "fz0")
    focus = backtest.in_focus(view, tested.at(level)).model
    period = {key: view[key] for key in ("test_start", "test_end")}
    run = call(
        "evt.run_backtest",
        SERIES,
        tested.models,
        tested.levels,
        tail=tail_of(view),
        **period,
        in_sample=view["sample"] == "in" or None,
    )
    tabs: dict[str, Callable[[], Lines]] = {
        "detail": lambda: printed(_selected("result.tests()", model=focus, level=level)),
        "clusters": lambda: plotted("result", "strips", "cumulative", level=level),
        "evidence": lambda: [
            *printed("result.evidence()"),
            *plotted("result", "evidence", "es_evidence", level=level, model=focus),
        ],
        "choice": lambda: printed(
            call("result.compare", level, loss=loss, first_stage=unless(view["first_stage"], "coverage"))
        ),
        "map": lambda: _map(view, period),
        "series": lambda: _across(view),
    }
    return [
        f"result = {run}",
        *printed("result.summary()", call("result.best", level, loss=loss)),
        *plotted("result", "violations", level=level, model=focus),
        "",
        *tabs[view["tab_backtest"]](),
    ]


def validation(view: View) -> Lines:
    found = validate.validation(view)
    (desk, trial), (token, pairs) = validate.in_focus(view, found), split_reference(view["own"] or "")
    name, model = view.catalogue.store.get(token).name if token else EXAMPLE_FILE, view["challenger"]
    levels = found.levels if view["level"] in found.levels else []  # a VaR whose heading names none has the page's
    options = {**dict(pairs), "start": view["own_start"], "end": view["own_end"]}
    options["model"] = Code("None") if model == NO_CHALLENGER else unless(model, RECOMMENDED)
    tabs = {
        "detail": printed(_selected("checked.tests()", desk=desk.name, level=trial.level)),
        "year": plotted("checked", "traffic_light", desk=desk.name) * (VAR_LEVEL in desk.trials),
        "evidence": plotted("checked", "evidence", desk=desk.name, level=trial.level),
        "attribution": plotted("checked", "attribution", "attribution_laws", desk=desk.name) * bool(desk.attribution),
        "challenger": printed('checked.to_dict()["challenger"]'),
        "reading": printed("checked.notes"),
    }
    return [
        *["# The example sheet can be downloaded from this page."] * (not token),
        f"checked = {call('evt.validate', name, *[levels] * bool(levels), **options)}",
        *printed("checked", "checked.summary()"),
        *plotted("checked", "violations", desk=desk.name, level=trial.level),
        *tabs.get(view["tab_validate"], []),
    ]


def study(view: View) -> Lines:
    run = call("evt.run_study", view["lesson"], SERIES, authors_dates=unless(view["dates"] == "authors", True))
    return [
        *series_lines(view),
        f"study = {run}",
        "print(study.verdict.sentence)",
        "for title, table in study.tables.items():",
        '    print(title, table, sep="\\n")',
        "for kind in evt.plot_kinds(study):",
        "    evt.plot(study, kind).show()",
    ]


OF_A_SERIES: dict[str, Callable[[View], Lines]] = {
    "/": _overview,
    "/book": _book,
    "/data": _data,
    "/threshold": _threshold,
    "/blocks": _blocks,
    "/volatility": _volatility,
    "/backtest": _backtest,
}
