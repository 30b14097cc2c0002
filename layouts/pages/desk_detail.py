"""One desk of a validation in detail, for the page and for reports."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from evt_core.backtest.capital import DESK_LIMITS, VAR_LEVEL
from evt_core.backtest.verdict import YEAR
from evt_core.charts.figures import backtest as backtest_figures
from evt_core.charts.figures import validation as figures
from evt_core.data.calendar import date_texts, period_text
from evt_core.data.desks import OUTCOMES
from evt_core.forecast.model_names import model_name
from evt_core.text.numbers import number
from evt_core.text.wording import counted, percent
from evt_core.validation import attribution as bounds
from evt_core.validation.challenger import Challenge
from evt_core.validation.desks import DeskResult, Trial
from layouts.content import Chart, Item, Lead, Notes, Table
from layouts.pages import evidence
from layouts.pages.shared_parts import ALL_TESTS, ZOOM, ordered_tests, tests_table
from layouts.verdicts import MARKS

_BETTER = {"own": "Own VaR", "challenger": "Challenger", None: "Neither"}
CHALLENGER = "It knows only the past P&L, not the positions, so a VaR that follows them should beat it."


def _outcome(trial: Trial, before: str) -> str:
    """Named only where there was a choice."""
    return f"{before} {OUTCOMES[trial.outcome]}" * (len(trial.records) > 1)


def violation_chart(desk: DeskResult, trial: Trial, challenge: Challenge | None, span: int, height: int) -> Chart:
    rivals = [challenge.rival] if challenge and challenge.rival else []
    figure = figures.against_challenger(trial.record, rivals, desk.unit_label)
    hint = f"A dot is a loss{_outcome(trial, ' in')} above VaR: they should be rare and evenly spread."
    return Chart(f"{desk.name}: losses against {percent(trial.level)} VaR", hint, figure, span, height, ZOOM)


def violations(desk: DeskResult, trial: Trial) -> Table:
    """Every day on which either outcome broke VaR."""
    days = reduce(np.union1d, (record.days[record.hits] for record in trial.records.values()))
    rows, figures, several = np.searchsorted(desk.desk.days, days), desk.desk, len(trial.records) > 1
    losses = {f"{one.capitalize()} loss" if several else "Loss": -figures.profits[one][rows] for one in trial.records}
    worst, var = np.fmax.reduce([*losses.values()]), figures.var[trial.level][rows]
    es = {"ES": figures.es[trial.level][rows]} if trial.level in figures.es else {}
    money = {**losses, "VaR": var, **es, "Beyond VaR": worst - var}
    frame = pd.DataFrame({"Date": date_texts(days), **money, "Loss / VaR": worst / np.where(var > 0, var, np.nan)})
    on = (
        f"{counted(len(days), trial.period)} on which {'either' if several else 'the'} loss was above "
        f"{percent(trial.level)} VaR"
    )
    each = " and ".join(f"{record.violations:,} {outcome}" for outcome, record in trial.records.items())
    hint = (
        f"{on}, in {desk.desk.unit or 'the unit of the file'}."
        + f" That is {each}. The size is of the larger." * several
    )
    return Table(f"Violations of {desk.name}", frame, hint, sortable=True, units=dict.fromkeys(money, desk.unit_label))


def tests(desk: DeskResult, trial: Trial) -> Table:
    title = f"Tests of {desk.name} at {percent(trial.level)}{_outcome(trial, ', on')}"
    outcomes, of_es = ordered_tests(trial.record), desk.with_es(trial)
    elsewhere = f" ES is tested at its own level, {percent(of_es.level)}." if of_es and of_es is not trial else ""
    table = tests_table(title, outcomes, ALL_TESTS + elsewhere, 12)
    others = {
        f"p on {OUTCOMES[outcome]}": [
            record.tests[one.name].p_value if one.name in record.tests else np.nan for one in outcomes
        ]
        for outcome, record in trial.records.items()
        if outcome != trial.outcome
    }
    return replace(table, frame=table.frame.assign(**others), p_values=["p-value", *others])


def running(desk: DeskResult, trial: Trial, height: int = 280) -> list[Item]:
    of_es = desk.with_es(trial)
    return evidence.of_one(desk.name, trial.record, height, of_es.record if of_es else None)


def last_year(desk: DeskResult, charted: bool = True) -> list[Item]:
    rows = [
        (level, f"{outcome.capitalize()} P&L" if len(trial.records) > 1 else "P&L", light.days,
         light.violations - light.missing, light.missing, light.violations, DESK_LIMITS.get(level, np.nan))
        for level, trial in reversed([*desk.trials.items()])
        for outcome, light in trial.lights.items()
    ]  # fmt: skip
    trial = desk.nearest(VAR_LEVEL)
    periods = f"{trial.period}s"
    columns = ["Level", "Counted on", periods.capitalize(), "Broken", "No VaR", "Count", "FRTB allows"]
    frame = pd.DataFrame(rows, columns=columns)
    hint = f"The larger count is used, and any {trial.period} with no VaR counts. "
    if trial.period == "day":
        hint += (
            "At 99%, up to 4 is green, 5 to 9 yellow and 10 or more red. "
            f"The desk test takes a full {YEAR} days at both 99% and 97.5%."
        )
    else:
        hint += "The traffic light and the desk test are for daily VaR only."
        frame = frame.drop(columns="FRTB allows")
    charted &= (trial.level, trial.period) == (VAR_LEVEL, "day") and len(trial.record.days) > 1.1 * YEAR
    shown = frame.assign(Level=frame["Level"].map(percent))
    items: list[Item] = [
        Table(f"The last {YEAR} {periods} of {desk.name}", frame, hint, 6 if charted else 12, shown, in_workbook=False)
    ]
    if charted:
        outcome = trial.worst_outcome
        on = f", on {OUTCOMES[outcome]}, whose count is now the larger" * (len(trial.records) > 1)
        figure = backtest_figures.traffic_history(trial.records[outcome], "day")
        items.append(Chart("Traffic light over time", f"Violations of 99% VaR in {YEAR} days{on}.", figure, 6, 240))
    return items


def attribution(desk: DeskResult) -> list[Item]:
    if not (found := desk.attribution):
        return [
            Notes(
                [
                    "This test compares hypothetical with risk-theoretical P&L, "
                    f"and the sheet does not have both for {desk.name}."
                ],
                "",
            )
        ]
    period = desk.nearest(VAR_LEVEL).period
    zone = f"is {found.zone}" if found.zone else f"has no zone yet, with {len(found.days)} of its {YEAR} {period}s"
    lead = (
        f"P&L attribution for {desk.name} {zone}: over {period_text(found.days)}, the Spearman correlation is "
        f"{number(found.spearman, 3)} and the Kolmogorov-Smirnov distance {found.ks:.3f}."
    )
    together = f"Green needs a correlation above {bounds.GREEN_SPEARMAN:.2f}. Below {bounds.RED_SPEARMAN:.2f} is red."
    alike = f"The widest gap must be under {bounds.GREEN_KS} for green. Above {bounds.RED_KS} is red."
    return [
        Lead(lead),
        Chart("Do the two P&Ls move together?", together, figures.attribution_scatter(found, desk.unit_label), 6, 260),
        Chart("Are they spread alike?", alike, figures.attribution_laws(found, desk.unit_label), 6, 260),
    ]


def _marked(verdict: str) -> str:
    return f"{MARKS[verdict][0]} {verdict}"


def beside(challenge: Challenge, span: int) -> Item:
    """The desk's VaR and the challenger's, side by side."""
    own, rival = challenge.own, challenge.rival
    if not (own and rival):
        return Notes([challenge.problem], "", "No challenger", span)
    labels = ["Verdict", f"Violations ({own.expected:.1f} due)", "Mean VaR", "Pinball loss"]
    figures: dict[str, list[Any]] = {
        name: [record.verdict, record.violations, record.var_mean_and_sd[0], loss]
        for name, record, loss in zip(("Own", "Challenger"), (own, rival), challenge.losses, strict=True)
    }
    shown = {name: [_marked(values[0]), f"{values[1]:,}", *map(number, values[2:])] for name, values in figures.items()}
    who = {"own": "The desk's own VaR forecasts", "challenger": "The challenger forecasts", None: "Neither forecasts"}
    hint = (
        f"{who[challenge.better]} clearly better. "
        f"The challenger is Tailscope's {model_name(rival.model)} model on the same "
        f"P&L. Both are judged on the last {len(own.days):,} {challenge.trial.period}s, as it learns from those before."
    )
    frames = (pd.DataFrame({"Figure": labels, **columns}) for columns in (figures, shown))
    return Table("Beside a challenger", next(frames), hint, span, next(frames))


def challengers(found: Sequence[Challenge]) -> list[Item]:
    rows = [
        (one.trial.desk, one.trial.level, len(one.own.days), one.own.expected, one.own.violations, one.rival.violations,
         one.own.verdict, one.rival.verdict, one.losses[1] / (one.losses[0] or np.nan), one.comparison.p_value,
         _BETTER[one.better])
        for one in found
        if one.own and one.rival
    ]  # fmt: skip
    problems = Notes([*dict.fromkeys(f"{one.trial.desk}: {one.problem}" for one in found if one.problem)], "")
    if not rows:
        return [problems]
    verdicts = ["Own verdict", "Challenger's verdict"]
    columns = [
        "Desk",
        "Level",
        "Days",
        "Due",
        "Own violations",
        "Challenger's violations",
        *verdicts,
        "Pinball ratio",
        "Diebold-Mariano p",
        "Better",
    ]
    frame = pd.DataFrame(rows, columns=columns)
    sides = {
        side: [
            f"{_marked(verdict)}: {count:,} broken"
            for verdict, count in zip(frame[f"{whose} verdict"], frame[f"{whose} violations"], strict=True)
        ]
        for side, whose in (("Own VaR", "Own"), ("Challenger", "Challenger's"))
    }
    opening = frame[["Desk"]].assign(Level=frame["Level"].map(percent), Due=frame["Due"].map("{:,.1f}".format), **sides)
    shown = opening.join(frame[columns[-3:]]).rename(columns={"Diebold-Mariano p": "p-value"})
    model = next(model_name(one.rival.model) for one in found if one.rival)
    hint = (
        f"Tailscope's {model} model, on the {found[0].trial.period}s that both forecast. "
        "A pinball ratio under 1 favours it, "
        "and a Diebold-Mariano p-value "
        f"under 0.05 makes that clear. {CHALLENGER}"
    )
    return [
        Table(
            "Against the challenger",
            frame,
            hint,
            shown=shown,
            p_values=["Diebold-Mariano p", "p-value"],
            words=sides,
        ),
        problems,
    ]
