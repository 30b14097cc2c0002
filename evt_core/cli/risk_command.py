"""The `risk` command: the morning's answer, for a person or a scheduled job."""

import argparse
import math
import sys
from collections.abc import Iterator

import pandas as pd

from evt_core import limits
from evt_core.api.risk import measure_risk
from evt_core.book.risk import Risk
from evt_core.cli.console import dated_options, flagged_concerns, printable, show, table_lines
from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.recommended import RECOMMENDED
from evt_core.forecast.spec import with_options
from evt_core.reading.holdings.books import read_book
from evt_core.reading.series.loading import read_source
from evt_core.text.money import NO_CURRENCY, read_signed
from evt_core.text.wording import counted, percent

OVER_LIMIT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    held = parser.add_mutually_exclusive_group()
    held.add_argument("--position", metavar="AMOUNT", help="such as 2500000 or 2.5m; negative is short; default: 1m")
    held.add_argument(
        "--holdings",
        metavar="FILE",
        help="names, as in the price file, and amounts in money. The prices may then be a folder of files",
    )
    parser.add_argument("--model", metavar="SPEC", help=f"default: {RECOMMENDED}")
    parser.add_argument("--level", metavar="Q", help="default: 0.99")
    parser.add_argument("--replay", action="append", default=[], metavar="START:END", help="dates; may be repeated")
    parser.add_argument("--limit", metavar="AMOUNT", help=f"exit with status {OVER_LIMIT} if VaR is over it")
    parser.add_argument("--strict", action="store_true", help="refuse data that are in doubt, such as a stale holding")


def _subject(arguments: argparse.Namespace) -> tuple[Series, dict[str, str]]:
    """With the settings that the files bring: a saved analysis's, or the currency of the holdings."""
    options = dated_options(arguments)
    if arguments.holdings:
        book, currency = read_book(arguments.file, arguments.holdings, options)
        return book, {"currency": currency}
    reading = read_source(arguments.file, options)
    saved = dict(reading.settings or {})
    series = reading.series.between(options.start or saved.get("start"), options.end or saved.get("end"))
    if series.unit != "%":
        saved.pop("position", None)
    if isinstance(series, Book):
        saved.pop("tail", None)
    return series, saved


def _lines(risk: Risk, currency: str) -> Iterator[str]:
    series, period, level = risk.series, risk.series.frequency.period, percent(risk.level)
    decimals = 0 if max(abs(risk.var), abs(risk.previous_var)) >= 1000 else 2

    def cash(money: float) -> str:
        return "withheld" if math.isnan(money) else f"{round(money, decimals) + 0.0:,.{decimals}f}"

    held = f", {counted(len(series.held), 'holding')}" if isinstance(series, Book) else ""
    held += f", {'short' if risk.tail == 'upper' else 'long'} {risk.position:,.10g}" * (series.unit == "%")
    yield f"{series.name}{held}{f', in {currency}' * bool(currency)}, for the {period} after {risk.as_of or 'the last'}"
    rows = {f"VaR {level}": cash(risk.var), f"ES {level}": cash(risk.es), "Previous VaR": cash(risk.previous_var)}
    if not math.isnan(risk.previous_var):
        outcome = f"a {'loss' if risk.previous.loss > 0 else 'gain'} of {cash(abs(risk.previous.loss))}"
        rows["Previous VaR"] += f", {'BROKEN' if risk.previous.broken else 'not broken'} by {outcome}"
    if risk.limit is not None:
        rows["Limit"] = (
            f"{cash(risk.limit)}, {'OVER by' if risk.over_limit else 'headroom'} {cash(abs(risk.limit - risk.var))}"
        )
    if stressed := risk.stressed:
        rows["Stressed"] = (
            f"99% VaR {cash(stressed.var)}, 97.5% ES {cash(stressed.es)}, over ten days, "
            f"{stressed.start} to {stressed.end}"
        )
    rows["Model"] = f"{risk.model} {risk.backtest.judged.verb}: {risk.backtest.reason}"
    yield from (f"{name:<14}{text}" for name, text in rows.items())
    if isinstance(series, Book):
        yield from table_lines(risk.table(), cash)
    replays = [(one.name, one.start, one.end, one.loss) for one in risk.replays]
    yield from table_lines(pd.DataFrame(replays, columns=["replay", "start", "end", "loss"]), cash) if replays else []


def run(arguments: argparse.Namespace) -> int:
    series, saved = _subject(arguments)

    def setting(key: str) -> str | None:
        given = getattr(arguments, key, None)
        return given if given is not None else saved.get(key) or None

    if arguments.strict and series.concerns:
        raise InputError(" ".join(flagged_concerns(series)))
    window, position, model = setting("window"), setting("position"), setting("model") or RECOMMENDED
    risk = measure_risk(
        series,
        position,
        model=with_options(model, window=window) if window else model,
        level=limits.LEVEL.check(setting("level") or 0.99),
        tail=setting("tail") or "lower",
        replays=arguments.replay,
        limit=setting("limit"),
    )
    currency = (read_signed(position).currency("") if position else "") or setting("currency") or ""
    show(arguments, series, risk.to_dict(), list(_lines(risk, currency.replace(NO_CURRENCY, ""))))
    if risk.limit is not None and risk.withheld:
        raise InputError(f"VaR cannot be held against the limit, because {risk.withheld}.")
    if risk.over_limit:
        print(printable(f"VaR of {risk.var:,.2f} is over the limit of {risk.limit:,.2f}."), file=sys.stderr)
    return OVER_LIMIT * risk.over_limit
