"""Seeded files whose true series is known, and a judge of what the reader makes of them.

A file is a series of some kind and unit, among decoys, in some layout, dialect and container. Every heading may be an
ordinary one, a misleading one, or a word that the reader cannot know.
"""

import csv
import io
import json
from dataclasses import dataclass, field

import numpy as np
import xlsxwriter

from evt_core.errors import InputError
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.reader import read

RIGHT, DOUBTFUL, ASKED, WRONG = "right and sure", "doubtful", "asked", "wrong"
SHAPES = ("one table", "numbered rows", "side by side", "long")
_PRICE_HEADINGS = ["Close", "PX_LAST", "Price", "Schlusskurs", "Último", "收盘价", "NAV", "Settle", "Closing price"]
_NAMES = ["SPX", "Nikkei", "Brent", "XAU", "Fund A", "Value", "Index", "P"]
_DATE_FORMS = ["%Y-%m-%d", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "serial", "unix"]


@dataclass
class Case:
    """`losses` are those of a long position, on `dates`. `options` say which series of several is meant."""

    data: bytes
    losses: np.ndarray
    dates: np.ndarray
    shape: str
    kind: str
    options: dict = field(default_factory=dict)


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _opaque(rng):
    word = "".join(_pick(rng, "gjqwxz") + _pick(rng, "aeiou") for _ in range(3))
    return _pick(rng, [word, word.title(), word.upper()])


def _calendar(rng, size, clean):
    start = np.datetime64("1995-01-02") + rng.integers(0, 2500)
    spacing = _pick(rng, ["daily"] * 4 + ["weekly", "monthly"])
    if spacing == "monthly":
        return (start.astype("M8[M]") + np.arange(min(size, 240)).astype("m8[M]")).astype("M8[D]") + np.timedelta64(
            27 * clean, "D"
        ), 12
    step = 1 if spacing == "daily" else 5
    return np.busday_offset(start, step * np.arange(size), roll="forward"), 252 / step


def _walk(rng, size, level, move):
    return level * np.exp(np.cumsum(move * rng.standard_t(5, size) / 1.29))


def _series(rng, size, per_year, clean):
    """Its kind, its heading, its column, and its losses."""
    move = np.exp(rng.uniform(*np.log([0.08, 0.4] if clean else [0.02, 1.1]))) / np.sqrt(per_year)
    prices = _walk(rng, size + 1, _pick(rng, [1.3, 45, 980, 23_000]), move)
    simple, logs = prices[1:] / prices[:-1] - 1, np.diff(np.log(prices))
    money = (1e6 * simple).round(2)
    kinds = ["prices"] * 8 + ["fractions", "percent", "log", "basis points", "profit", "losses", "running total"]
    kind = _pick(rng, kinds + ["yields"] * (not clean))
    if kind == "prices":
        headings = _PRICE_HEADINGS if clean else [*_PRICE_HEADINGS, *_NAMES, _opaque(rng), _opaque(rng)]
        prices = np.array([float(f"{price:.6g}") for price in prices[1:]])
        return kind, _pick(rng, headings), prices, -100 * np.diff(np.log(prices))
    if kind == "yields":
        levels = (rng.uniform(1, 6) + np.cumsum(rng.normal(0, 0.8 / np.sqrt(per_year), size))).round(2)
        return kind, _pick(rng, ["10 Yr", "Yield", "DGS10", "Spread", "Euribor 3M"]), levels, 100 * np.diff(levels)
    unsaid = [] if clean else ["Return", "ret", "XYZ"]
    headings, column, losses = {
        "fractions": (["Return", "daily_return", "pct_change", *unsaid], simple.round(8), -100 * logs),
        "percent": (["Return (%)", "Percent return", *unsaid], (100 * simple).round(6), -100 * logs),
        "log": (["log_return", "Log return"], logs.round(8), -100 * logs),
        "basis points": (["Return (bps)", "Return, bp"], (1e4 * simple).round(4), -100 * logs),
        "profit": (["P&L", "Daily PnL", "Profit/Loss"], money, -money),
        "losses": (["Loss", "Actual loss", "Losses (USD)"], -money, -money),
        "running total": (["Cumulative P&L", "cum_pnl", *["P&L"] * (not clean)], money.cumsum().round(2), -money[1:]),
    }[kind]
    return kind, _pick(rng, headings), column, losses


def _decoys(rng, values, days, priced, clean):
    size = len(values)
    blocks = np.repeat(rng.uniform(1, 9, size // 60 + 1).round(2), 60)[:size]
    decoys = [
        (["Volume", "PX_VOLUME"], ["Value traded", "Adj Volume"], rng.lognormal(13, 0.5, size).round()),
        (["Code", "ID"], ["Stock no", "Last ID"], np.full(size, 600_519.0)),
    ]
    if not clean:
        decoys += [
            (["Beta"], ["BETA_ADJ_OVERRIDABLE", "Adjusted beta"], _walk(rng, size, 1.1, 0.002).round(4)),
            (["P/E"], ["Price/Earnings", "Price to book"], _walk(rng, size, 18, 0.01).round(2)),
            (["Yield"], ["Rate GS10", "Closing yield"], _walk(rng, size, 4, 0.012).round(2)),
            (["EPS"], ["Last dividend", "Price target"], blocks),
            (["CPI"], ["Consumer price index"], (130 + np.cumsum(rng.uniform(0, 0.1, size))).round(2)),
            (["No"], ["Last row"], np.arange(1.0, size + 1)),
            (["close_time"], ["Settle ts"], days.astype("M8[s]").astype(float) + 86_399),
        ]
    if priced and not clean:
        average = np.convolve(np.append(np.full(9, values[0]), values), np.full(10, 0.1), "valid")
        decoys += [
            (["Prev Close"], ["Close_lag1"], np.append(values[0], values[:-1])),
            (["SMA 10"], ["Close MA10"], average.round(5)),
        ]
    chosen = [decoys[i] for i in rng.permutation(len(decoys))[: rng.integers(0, 3 if clean else 4)]]
    return [
        (_pick(rng, plain if clean else _pick(rng, [plain, misleading, [_opaque(rng)]])), column)
        for plain, misleading, column in chosen
    ]


def _quotes(rng, close, named):
    move = np.abs(np.diff(np.log(close))).mean()
    opening = np.append(close[0], close[:-1]) * np.exp(rng.normal(0, 0.3 * move, len(close)))
    high = np.maximum(opening, close) * np.exp(rng.exponential(0.4 * move, len(close)))
    low = np.minimum(opening, close) * np.exp(-rng.exponential(0.4 * move, len(close)))
    names = ["Open", "High", "Low"] if named else [_opaque(rng) for _ in range(3)]
    return [
        (name, np.array([float(f"{x:.7g}") for x in one]))
        for name, one in zip(names, (opening, high, low), strict=True)
    ]


def _date_cells(days, form):
    if form in ("serial", "unix"):
        return (days.astype(float) + 25_569 if form == "serial" else days.astype(float) * 86_400 + 50_400).tolist()
    return [day.strftime(form) for day in days.tolist()]


def _as_text(rng, rows):
    separator, decimal = _pick(rng, [(",", "."), (",", "."), (";", ","), ("\t", "."), ("|", ".")])
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [cell if isinstance(cell, str) else f"{cell:.12g}".replace(".", decimal) for cell in row] for row in rows
    )
    return text.getvalue().encode(_pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))


def _as_workbook(rng, rows):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        old = book.add_worksheet("Old") if rng.random() < 0.4 else None
        sheet = book.add_worksheet("Data")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
            if old:
                old.write_row(number, 0, [cell if isinstance(cell, str) else cell + number % 7 for cell in row])
        if old:
            sheet.activate()
            old.hide()
    return output.getvalue()


def make_case(seed, clean=False):
    """A clean file has ordinary headings, a market's usual volatility, and at most a volume and a code beside it."""
    rng = np.random.default_rng([seed, clean])
    days, per_year = _calendar(rng, int(_pick(rng, [60, 130, 260, 500])), clean)
    kind, heading, values, losses = _series(rng, len(days), per_year, clean)
    columns = [(heading, values), *_decoys(rng, values, days, kind == "prices", clean)]
    if kind == "prices" and rng.random() < 0.4:
        columns += _quotes(rng, values, clean or heading in _PRICE_HEADINGS or rng.random() < 0.5)
    columns = columns[:1] + [one for one in columns[1:] if one[0] != heading]
    columns = [columns[i] for i in rng.permutation(len(columns))]
    form, shape, options = _pick(rng, _DATE_FORMS), _pick(rng, SHAPES[:1] * 3 + SHAPES[: 1 if clean else None]), {}
    head = [_pick(rng, ["Date", "Datum", "DATE", "Trade date"]), *(name for name, _ in columns)]
    body = [list(row) for row in zip(_date_cells(days, form), *(one.tolist() for _, one in columns), strict=True)]
    body = body[:: _pick(rng, [1, 1, -1])]
    if shape == "numbered rows":
        numbers = np.arange(float(len(days))) + rng.integers(2)
        head, body = ["", *head[1:]], np.column_stack([numbers, *(one for _, one in columns)]).tolist()
    if shape == "long":
        label, names = _pick(
            rng, [("Ticker", ["AAA", "BBB"]), ("Stkcd", [600_001.0, 600_002.0]), (_opaque(rng), ["x", "y"])]
        )
        others = [[row[0], *other[1:]] for row, other in zip(body, body[::-1], strict=True)]
        tables = [[[name, *row] for row in rows] for name, rows in zip(names, (others, body), strict=True)]
        mixed = [row for pair in zip(*tables, strict=True) for row in pair]
        head, body = [label, *head], _pick(rng, [mixed, tables[0] + tables[1]])
        options = {"ticker": f"{names[1]:.0f}" if label == "Stkcd" else names[1]}
    if shape == "side by side":
        size = int(len(days) * _pick(rng, [0.6, 1, 1.3]))
        theirs = _date_cells(np.busday_offset(days[0] + np.timedelta64(40, "D"), np.arange(size), roll="forward"), form)
        gap = [""] * rng.integers(2)
        left = [[day, price, *gap] for day, price in zip(theirs, _walk(rng, size, 40, 0.01).round(2), strict=True)]
        left += [["", "", *gap]] * (len(body) - size)
        body += [[""] * len(head)] * (size - len(body))
        head = [_pick(rng, ["Date", "Dates", "Day"]), "Other fund", *gap, *head]
        body, options = [a + b for a, b in zip(left, body, strict=True)], {"column": heading}
    container = _pick(rng, ["text"] * 8 + ["workbook"] + ["json"] * (shape != "side by side"))
    titles = _pick(rng, [[], [], [["Historical data"], []], [["Report", "2021"], ["Source: made up"], []]])
    if container == "json":
        data = json.dumps([dict(zip(head, row, strict=True)) for row in body]).encode()
    else:
        rows = [*titles, head, *body, *_pick(rng, [[], [], [[], ["All rights reserved"]]])]
        data = (_as_text if container == "text" else _as_workbook)(rng, rows)
    return Case(data, losses, days[-len(losses) :], shape, kind, options)


def _is_true(series, case):
    losses = series.losses()
    if (series.dates is None and case.shape != "numbered rows") or len(losses) != len(case.losses):
        return False
    return (series.dates is None or (series.days == case.dates).all()) and np.allclose(
        losses, case.losses, rtol=1e-4, atol=1e-4
    )


def judge(case, options=None, clicks=3):
    """A doubt or a question counts only if the truth is among what it offers, within a few clicks."""
    options = case.options if options is None else options

    def leads_to_truth(ways):
        return clicks > 0 and any(judge(case, {**options, **way.options}, clicks - 1) != WRONG for way in ways)

    try:
        series = read(case.data, "file", ReadOptions(**options)).series
    except QuestionError as question:
        return ASKED if leads_to_truth(question.alternatives) else WRONG
    except InputError:
        return WRONG
    if _is_true(series, case):
        return DOUBTFUL if series.doubts else RIGHT
    return DOUBTFUL if leads_to_truth([way for doubt in series.doubts for way in doubt.alternatives]) else WRONG
