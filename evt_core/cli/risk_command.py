"""The `risk` command: the morning's answer, for a person or a scheduled job."""

import argparse
import math
import sys
from collections.abc import Callable

import evt_core as evt
from evt_core import Book, InputError, Risk, Series, limits
from evt_core.cli.console import dated_options, flagged_concerns, show, table_lines
from evt_core.cli.parser import OVER_LIMIT
from evt_core.forecast.spec import with_options
from evt_core.reading.holdings.books import read_book
from evt_core.reading.series.loading import read_source
from evt_core.text.money import NO_CURRENCY, read_signed
from evt_core.text.names import RECOMMENDED
from evt_core.text.wording import counted, percent, printable

_WHOLE_FROM = 1000
"""From this size of VaR up, all amounts are printed whole."""


def _subject(arguments: argparse.Namespace) -> tuple[Series, dict[str, str]]:
    """Read the series or the book, with the settings that its files bring: a saved analysis's, or a currency."""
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


def _heading(risk: Risk, currency: str) -> str:
    series = risk.series
    parts = [series.name]
    if isinstance(series, Book):
        parts.append(counted(len(series.held), "holding"))
    if series.unit == "%":
        parts.append(f"{'short' if risk.tail == 'upper' else 'long'} {risk.position:,.10g}")
    if currency not in ("", NO_CURRENCY):
        parts.append(f"in {currency}")
    parts.append(f"for the {series.frequency.period} after {risk.as_of or 'the last'}")
    return ", ".join(parts)


def _figures(risk: Risk, cash: Callable[[float], str]) -> dict[str, str]:
    """Write each figure of the answer, by its label."""
    level = percent(risk.level)
    previous = risk.previous
    rows = {f"VaR {level}": cash(risk.var), f"ES {level}": cash(risk.es), "Previous VaR": cash(previous.var)}
    if not math.isnan(previous.var):
        outcome = f"a {'loss' if previous.loss > 0 else 'gain'} of {cash(abs(previous.loss))}"
        rows["Previous VaR"] += f", {'BROKEN' if previous.broken else 'not broken'} by {outcome}"
    if risk.limit is not None:
        room = "OVER by" if risk.over_limit else "headroom"
        rows["Limit"] = f"{cash(risk.limit)}, {room} {cash(abs(risk.limit - risk.var))}"
    if stressed := risk.stressed:
        rows["Stressed"] = (
            f"99% VaR {cash(stressed.var)}, 97.5% ES {cash(stressed.es)}, over ten days, "
            f"{stressed.start} to {stressed.end}"
        )
    rows["Model"] = f"{risk.model} {risk.backtest.judged.verb}: {risk.backtest.reason}"
    return rows


def _lines(risk: Risk, currency: str) -> list[str]:
    decimals = 0 if max(abs(risk.var), abs(risk.previous_var)) >= _WHOLE_FROM else 2

    def cash(money: float) -> str:
        # Adding zero keeps a rounded -0 from showing its sign.
        return "withheld" if math.isnan(money) else f"{round(money, decimals) + 0.0:,.{decimals}f}"

    lines = [_heading(risk, currency)]
    lines += [f"{label:<14}{text}" for label, text in _figures(risk, cash).items()]
    if isinstance(risk.series, Book):
        lines += table_lines(risk.table(), cash)
    if risk.replays:
        lines += table_lines(risk.replay_table().rename(columns={"name": "replay"}), cash)
    return lines


def run(arguments: argparse.Namespace) -> int:
    series, saved = _subject(arguments)

    def setting(key: str) -> str | None:
        """Take a flag's value, or else the saved one."""
        given = getattr(arguments, key, None)
        return given if given is not None else saved.get(key) or None

    if arguments.strict and series.concerns:
        raise InputError(" ".join(flagged_concerns(series)))
    position = setting("position")
    model = setting("model") or RECOMMENDED
    if window := setting("window"):
        model = with_options(model, window=window)
    risk = evt.measure_risk(
        series,
        position,
        model=model,
        level=limits.LEVEL.check(setting("level") or 0.99),
        tail=setting("tail") or "lower",
        replays=arguments.replay,
        limit=setting("limit"),
    )
    typed_currency = read_signed(position).currency("") if position else ""
    show(arguments, series, risk.to_dict(), _lines(risk, typed_currency or setting("currency") or ""))
    if risk.limit is not None and risk.withheld:
        raise InputError(f"VaR cannot be held against the limit, because {risk.withheld}.")
    if risk.over_limit:
        print(printable(f"VaR of {risk.var:,.2f} is over the limit of {risk.limit:,.2f}."), file=sys.stderr)
        return OVER_LIMIT
    return 0
