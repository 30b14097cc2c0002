"""A user's program, written against 1.1 and never edited. Run it in a folder that holds this release's three files.

It uses what the manual of 1.1 added to that of 1.0, and leaves what it found in `FOUND`.
"""

import contextlib
import inspect
import io
import json

import numpy as np
import pandas as pd

import evt_core as evt
from app import main


def kept(value):
    """A table by its columns, and a long one by its ends. The wording of notes is not promised."""
    if isinstance(value, pd.DataFrame):
        return kept(value.iloc[[0, -1]].to_dict("list"))
    if isinstance(value, dict):
        wording = ("note", "notes", "reason", "warnings", "summary")
        return {str(key): kept(one) for key, one in value.items() if key not in wording}
    if isinstance(value, list | tuple | np.ndarray):
        return [kept(one) for one in (value if len(value) < 5 else [value[0], value[-1]])]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def of(result, names, **calls):
    """Its attributes, what its methods give for these keywords, and the kinds of plot that it has."""
    found = {name: getattr(result, name) for name in names.split()}
    found |= {name: getattr(result, name)(**keywords) for name, keywords in calls.items()}
    return kept(found) | {"plots": dict.fromkeys(evt.plot_kinds(result), True)}


def command(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main(line.split())
    return {"status": status, "json": kept(json.loads(out.getvalue())) if "--json" in line else None}


series = evt.load_series("prices.csv", column="AAA", fix="splits", accept="gaps")
book = evt.load_book("prices.csv", {"AAA": "2m", "BBB": -500_000}, name="Desk")
filtered, quick = evt.fit_volatility(series, filter="gjr-t:ar=0"), {"resamples": 99}
asked = {"estimates": {"level": [0.99, 0.999]}, "intervals": {"level": 0.99, **quick}, "tests": quick}
asked |= {"return_levels": {"years": [1, 10], **quick}, "extremal_index": {}, "next_var": {"level": 0.99}}
asked |= {"next_es": {"level": 0.99}, "probability": {"loss": 3}, "waiting_time": {"loss": 3}}
over, blocks = evt.fit_threshold(filtered, count=80), evt.fit_blocks(filtered, 10, theta="intervals")
tested = evt.run_backtest(series, ["recommended:window=300", "hs:window=300"], [0.95, 0.99], test_start="2012-01-01")
risk = evt.measure_risk(book, replays=["2011-03-01:2011-04-01"], limit="1m")
risks = evt.measure_risk(series, position="-1m", model="ewma-hs", level=[0.95, 0.99])
checked = evt.validate("var.csv", model="hs", unit="EUR")

FOUND = {
    "arguments": {
        name: dict.fromkeys(inspect.signature(one).parameters if inspect.isfunction(one) else (), True)
        for name, one in ((name, getattr(evt, name)) for name in evt.__all__)
    },
    "series": of(series, "high low periods_per_year fingerprint"),
    "portfolio": of(evt.load_portfolio([series, evt.load_series("prices.csv", column="BBB")], [3, 1]), "values"),
    "simulated": of(evt.simulate("garch", 500, seed=2), "values true_shape", true_sigma={}, true_var={"level": 0.99}),
    "described": of(
        evt.describe(series), "", moments={"periods": 2, "block": 5}, tests={}, large_losses={}, autocorrelations={}
    ),
    "scan": of(evt.scan_thresholds(series), "", mean_excess={}, stability={"level": 0.95}, hill={}, rules={}),
    "filtered": of(
        filtered,
        "filter sigma residuals next_mean next_sigma persistence half_life log_likelihood aic",
        estimates={},
        tests={},
        horizons={"days": [1, 3]},
    ),
    "over": of(over, "threshold", **asked) | {"opposite": over.opposite().shape},
    "blocks": of(blocks, "maxima theta", **asked, l_moments={"periods": 2}, subperiods={"periods": 2, **quick})
    | {"second": blocks.subperiod(2, 2).shape},
    "tested": of(tested, "", compare={"loss": "pinball"}, tests={}, evidence={}, forecasts={"tomorrow": True}),
    "record": of(tested.record("recommended:window=300"), "verdict stands_for"),
    "risk": of(
        risk,
        "as_of var es previous_var diversification headroom over_limit zone violations_250",
        table={},
        replay_table={},
        intervals={},
        horizons={"days": 2},
        capital={"charge": "equities"},
    ),
    "risks": kept({"var": risks.var, "es": risks[0.99].es, "table": risks.summary()}),
    "dependence": of(evt.measure_dependence(book, "AAA", "BBB"), "correlation", curves={}, pairs={}),
    "checked": of(checked, "", tests={}, forecasts={}),
    "commands": {
        line: command(line)
        for line in (
            "risk prices.csv --holdings holdings.csv --model ewma-hs --replay 2011-03-01:2011-04-01 --limit 1k --json",
            "risk prices.csv --column BBB --position 2m --level 0.975 --strict --json",
            "validate var.csv --level 0.99 --model hs --json",
            "validate var.csv -o out.html --model none",
            "report prices.csv --holdings holdings.csv -o out.xlsx --model hs --currency EUR --limit 1m",
        )
    },
}
