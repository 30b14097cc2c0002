"""A user's program, written against 1.0 and never edited. Run it in a folder that holds prices.csv.

It uses every name, argument, flag and JSON key that the manual of 1.0 promises, and leaves what it found in `FOUND`.
"""

import contextlib
import io
import json
from pathlib import Path

import pandas as pd

import evt_core as evt
from app import main
from evt_core.common import InputError
from evt_core.data.series import Series


def described(series):
    assert isinstance(series, Series) and all(isinstance(note, str) for note in series.notes)
    ends = None if series.dates is None else [str(day)[:10] for day in series.dates[[0, -1]]]
    return {
        "name": series.name,
        "kind": series.kind,
        "column": series.column,
        "dates": ends,
        "values": [len(series.values), series.values[0], series.values[-1]],
        "returns": [
            len(series.returns),
            series.returns[-1],
            series.losses("lower").max(),
            series.losses("upper").max(),
        ],
    }


def fitted(tail):
    assert all(isinstance(warning, str) for warning in tail.warnings)
    return {
        "type": f"{type(tail).__module__}.{type(tail).__name__}",
        "family": tail.family,
        "parameters": [tail.location, tail.scale, tail.shape, tail.log_likelihood],
        "risk": [tail.var(0.99), tail.es(0.99), tail.var(level=0.999), tail.es(level=0.999)],
    }


def recorded(record):
    assert all(isinstance(warning, str) for warning in record.warnings)
    return {
        "type": f"{type(record).__module__}.{type(record).__name__}",
        "counts": [len(record.days), record.forecasts, record.violations, record.failed],
        "means": [record.losses.mean(), record.var.mean(), record.es.mean()],
        "next": [record.next_var, record.next_es],
        "passes": record.passes,
        "p": {name: record.tests[name].p_value for name in ("Kupiec", "Independence", "Conditional coverage")},
    }


def command(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        status = main(line.split())
    if "--json" not in line:
        return status
    document = json.loads(printed.getvalue())
    # Sentences may be reworded, so only their presence is noted.
    return {key: isinstance(value, list) if key in ("notes", "verdicts") else value for key, value in document.items()}


def refused(action):
    try:
        action()
    except evt.InputError as error:
        return isinstance(error, ValueError) and isinstance(error, InputError)
    return False


READING = {
    "column": "Close",
    "kind": "prices",
    "date_column": "Date",
    "date_order": "ymd",
    "decimal": "point",
    "separator": "comma",
    "encoding": "utf-8",
    "header_row": 1,
    "fix": "duplicates",
}
FLAGS = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in READING.items())
MODELS = [
    "normal:window=250",
    "t:window=250,df=5",
    "mc:window=250",
    "hs:window=250,type=4",
    "pot:window=500,fraction=0.08,estimator=lmom",
    "pot:window=500,rule=normal,extrapolate=true",
    "pot:window=500,threshold=1.2,expanding=true",
    "hill:window=500",
    "dekkers:window=500",
    "gev:window=500,block=10,theta=0.8",
    "glo:window=500,block=5,static=true",
    "ewma-normal:window=250,lambda=0.97",
    "garch-t:window=500,refit=20",
    "gjr-hs:window=500,ar=1+5",
    "garch-pot:window=500",
]

prices = evt.load_series("prices.csv")
frame = pd.read_csv("prices.csv", index_col="Date", parse_dates=True)
long = frame.set_axis(["AAA", "BBB"], axis=1).melt(ignore_index=False, var_name="Ticker", value_name="Close")
frame.to_excel("prices.xlsx", sheet_name="Daily", engine="xlsxwriter")
sp500 = evt.load_example("sp500")
over_two = evt.fit_threshold(sp500, 2.0)
several = evt.run_backtest(prices, MODELS, [0.975, 0.99], tail="upper")
default = evt.run_backtest(prices)
study = evt.run_study("unal", prices, authors_dates=False)

FOUND = {
    "exports": {name: hasattr(evt, name) for name in ("__version__", "InputError", "load_example", "run_study")},
    "fingerprint": prices.fingerprint,
    "series": {
        "path": described(prices),
        "options": described(evt.load_series(Path("prices.csv"), start="2011-01-01", end="2013-12-31", **READING)),
        "bytes": described(evt.load_series(Path("prices.csv").read_bytes(), column="Open")),
        "pandas": described(evt.load_series(frame["Close"])),
        "returns": described(evt.load_series(frame["Close"].pct_change().dropna(), kind="returns")),
        "ticker": described(evt.load_series(long, ticker="BBB")),
        "sheet": described(evt.load_series("prices.xlsx", sheet="Daily")),
        "between": described(prices.between("2012-01-01", "2012-06-30")),
        **{name: described(evt.load_example(name)) for name in ("sp500", "nasdaq", "wti")},
    },
    "fits": {
        "value": fitted(over_two),
        "default": fitted(evt.fit_threshold(prices)),
        "options": fitted(evt.fit_threshold(prices, fraction=0.15, tail="upper", estimator="lmom", run=3)),
        "blocks": fitted(evt.fit_blocks(prices)),
        "months": fitted(evt.fit_blocks(prices, "month", family="glo", tail="upper", estimator="lmom", theta=0.7)),
    },
    "over two": [
        over_two.threshold,
        over_two.exceedances,
        float(over_two.probability(8.0)),
        over_two.waiting_time(8.0),
        float(over_two.return_level(2520)),
    ],
    "records": {f"{model} {q}": recorded(several.record(model, q)) for model in MODELS for q in (0.975, 0.99)},
    "default": default.summary().to_dict("records"),
    "forecasts": default.forecasts().iloc[-1].to_dict(),
    "study": {
        "published": study.published,
        "notes": len(study.notes) > 0,
        "violations": study.tables["p-values in percent at 99%"]["Violations"].tolist(),
    },
    "refused": refused(lambda: evt.fit_threshold(prices, 50)),
    "commands": {
        line: command(line)
        for line in (
            f"inspect prices.csv --json --start 2011-01-01 --end 2013-12-31 {FLAGS}",
            "inspect prices.xlsx --sheet Daily --json",
            "fit prices.csv --threshold 1.5 --level 0.99 --level 0.999 --tail upper --json",
            "fit prices.csv --block week --family glo --estimator lmom --json",
            "backtest prices.csv --json",
            "backtest prices.csv --model hs:window=250 --model pot --level 0.975 --forecasts out.csv --json",
            "report prices.csv -o out.html --model hs --model garch-pot --level 0.975 --position 2500000",
            "report prices.csv -o out.xlsx --model hs",
            "fit prices.csv --threshold 50",
        )
    },
    "out.csv": pd.read_csv("out.csv").iloc[-1].to_dict(),
}
