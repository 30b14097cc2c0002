"""One desk of a validation in detail, for the page and for reports."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from evt_core import Validation
from evt_core.api.parts import Challenge, DeskResult, Trial
from evt_core.api.vocabulary import DESK_LIMITS, OUTCOMES, VAR_LEVEL, YEAR, date_texts, model_name, period_text
from evt_core.text.numbers import number
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Item, Lead, Notes, Table
from layouts.pages import evidence
from layouts.pages.shared_parts import ALL_TESTS, FEWEST_LIGHTS_DRAWN, tests_table
from layouts.verdicts import MARKS

_BETTER = {"own": "Own VaR", "challenger": "Challenger"}
CHALLENGER = "It knows only the past P&L, not the positions, so a VaR that follows them should beat it."


def violations(desk: DeskResult, trial: Trial) -> Table:
    """Tabulate every day on which either P&L broke VaR."""
    sheet = desk.desk
    several = len(trial.records) > 1
    days = reduce(np.union1d, (record.days[record.hits] for record in trial.records.values()))
    rows = np.searchsorted(sheet.days, days)
    money = {}
    for outcome in trial.records:
        money[f"{outcome.capitalize()} loss" if several else "Loss"] = -sheet.profits[outcome][rows]
    worst = np.fmax.reduce(list(money.values()))
    var = money["VaR"] = sheet.var[trial.level][rows]
    if trial.level in sheet.es:
        money["ES"] = sheet.es[trial.level][rows]
    money["Beyond VaR"] = worst - var
    frame = pd.DataFrame({"Date": date_texts(days), **money, "Loss / VaR": worst / np.where(var > 0, var, np.nan)})
    hint = (
        f"{counted(len(days), trial.period)} on which {'either' if several else 'the'} loss was above "
        f"{percent(trial.level)} VaR, in {sheet.unit or 'the unit of the file'}."
    )
    if several:
        each = " and ".join(f"{record.violations:,} {outcome}" for outcome, record in trial.records.items())
        hint += f" That is {each}. The size is of the larger."
    return Table(f"Violations of {desk.name}", frame, hint, sortable=True, units=dict.fromkeys(money, desk.unit_label))


def tests(desk: DeskResult, trial: Trial) -> Table:
    """Tabulate the tests on the P&L that the desk is judged on, beside their p-values on any other."""
    title = f"Tests of {desk.name} at {percent(trial.level)}"
    if len(trial.records) > 1:
        title += f", on {OUTCOMES[trial.outcome]}"
    hint = ALL_TESTS
    of_es = desk.with_es(trial)
    if of_es and of_es is not trial:
        hint += f" ES is tested at its own level, {percent(of_es.level)}."
    table = tests_table(title, trial.record.test_table(), hint, width=12)
    others = {}
    for outcome, record in trial.records.items():
        if outcome != trial.outcome:
            p_values = record.test_table().set_index("test")["p_value"]
            others[f"p on {OUTCOMES[outcome]}"] = table.frame["Test"].map(p_values)
    return replace(table, frame=table.frame.assign(**others), p_values=["p-value", *others])


def running(checked: Validation, desk: DeskResult, trial: Trial, height: int = 280) -> list[Item]:
    """Show the running evidence against the desk's VaR and ES."""
    against = desk.evidence(trial)
    if not against:
        return []
    picture = chart(checked, "evidence", height=height, desk=desk.name, level=trial.level)
    return [evidence.sentence(desk.name, against), picture]


def last_year_table(desk: DeskResult, span: int = 12) -> Table:
    """Tabulate the counts behind the traffic light and the desk test."""
    period = desk.nearest(VAR_LEVEL).period
    rows = []
    for level, trial in reversed(list(desk.trials.items())):
        for outcome, light in trial.lights.items():
            rows.append(
                {
                    "Level": level,
                    "Counted on": f"{outcome.capitalize()} P&L" if len(trial.records) > 1 else "P&L",
                    f"{period.capitalize()}s": light.days,
                    "Broken": light.violations - light.missing,
                    "No VaR": light.missing,
                    "Count": light.violations,
                    "FRTB allows": DESK_LIMITS.get(level, np.nan),
                }
            )
    frame = pd.DataFrame(rows)
    hint = f"The larger count is used, and any {period} with no VaR counts. "
    if period == "day":
        hint += (
            "At 99%, up to 4 is green, 5 to 9 yellow and 10 or more red. "
            f"The desk test takes a full {YEAR} days at both 99% and 97.5%."
        )
    else:
        hint += "The traffic light and the desk test are for daily VaR only."
        frame = frame.drop(columns="FRTB allows")
    shown = frame.assign(Level=frame["Level"].map(percent))
    return Table(f"The last {YEAR} {period}s of {desk.name}", frame, hint, span=span, shown=shown, in_workbook=False)


def last_year(checked: Validation, desk: DeskResult) -> list[Item]:
    """Show those counts, beside the light's history where there is one."""
    trial = desk.nearest(VAR_LEVEL)
    if trial.level != VAR_LEVEL or trial.period != "day" or len(trial.record.days) <= FEWEST_LIGHTS_DRAWN:
        return [last_year_table(desk)]
    return [last_year_table(desk, span=6), chart(checked, "traffic_light", span=6, height=240, desk=desk.name)]


def attribution_lead(desk: DeskResult) -> Lead:
    test = desk.attribution
    assert test is not None
    if test.zone:
        zone = f"is {test.zone}"
    else:
        zone = f"has no zone yet, with {len(test.days)} of its {YEAR} {desk.nearest(VAR_LEVEL).period}s"
    return Lead(
        f"P&L attribution for {desk.name} {zone}: over {period_text(test.days)}, the Spearman correlation is "
        f"{number(test.spearman, 3)} and the Kolmogorov-Smirnov distance {test.ks:.3f}."
    )


def attribution(checked: Validation, desk: DeskResult) -> list[Item]:
    if not desk.attribution:
        text = (
            "This test compares hypothetical with risk-theoretical P&L, "
            f"and the sheet does not have both for {desk.name}."
        )
        return [Notes([text], "")]
    return [
        attribution_lead(desk),
        chart(checked, "attribution", span=6, height=260, desk=desk.name),
        chart(checked, "attribution_laws", span=6, height=260, desk=desk.name),
    ]


def _marked(verdict: str) -> str:
    return f"{MARKS[verdict][0]} {verdict}"


def beside(challenge: Challenge, span: int) -> Item:
    """Set the desk's VaR and the challenger's side by side."""
    own = challenge.own
    rival = challenge.rival
    if not (own and rival):
        return Notes([challenge.problem], "", "No challenger", span)
    frame = pd.DataFrame({"Figure": ["Verdict", f"Violations ({own.expected:.1f} due)", "Mean VaR", "Pinball loss"]})
    shown = frame.copy()
    for name, record, loss in zip(("Own", "Challenger"), (own, rival), challenge.losses, strict=True):
        mean_var, _sd = record.var_mean_and_sd
        frame[name] = [record.verdict, record.violations, mean_var, loss]
        shown[name] = [_marked(record.verdict), f"{record.violations:,}", number(mean_var), number(loss)]
    who = {"own": "The desk's own VaR forecasts", "challenger": "The challenger forecasts", None: "Neither forecasts"}
    hint = (
        f"{who[challenge.better]} clearly better. "
        f"The challenger is Tailscope's {model_name(rival.model)} model on the same "
        f"P&L. Both are judged on the last {len(own.days):,} {challenge.trial.period}s, as it learns from those before."
    )
    return Table("Beside a challenger", frame, hint, span=span, shown=shown)


def _verdicts_with_counts(verdicts: pd.Series, counts: pd.Series) -> list[str]:
    return [f"{_marked(verdict)}: {count:,} broken" for verdict, count in zip(verdicts, counts, strict=True)]


def challengers(checked: Validation) -> list[Item]:
    """Tabulate the challenger against every desk at every level."""
    compared = checked.challenger_table()
    problems = Notes(checked.challenger_problems, "")
    if compared.empty:
        return [problems]
    frame = pd.DataFrame(
        {
            "Desk": compared["desk"],
            "Level": compared["level"],
            "Days": compared["days"],
            "Due": compared["expected"],
            "Own violations": compared["own_violations"],
            "Challenger's violations": compared["violations"],
            "Own verdict": compared["own_verdict"],
            "Challenger's verdict": compared["verdict"],
            "Pinball ratio": compared["pinball"] / compared["own_pinball"].replace(0, np.nan),
            "Diebold-Mariano p": compared["diebold_mariano_p"],
            "Better": [_BETTER.get(better, "Neither") for better in compared["better"]],
        }
    )
    shown = pd.DataFrame(
        {
            "Desk": frame["Desk"],
            "Level": frame["Level"].map(percent),
            "Due": frame["Due"].map("{:,.1f}".format),
            "Own VaR": _verdicts_with_counts(compared["own_verdict"], compared["own_violations"]),
            "Challenger": _verdicts_with_counts(compared["verdict"], compared["violations"]),
            "Pinball ratio": frame["Pinball ratio"],
            "p-value": frame["Diebold-Mariano p"],
            "Better": frame["Better"],
        }
    )
    hint = (
        f"Tailscope's {model_name(compared['model'][0])} model, on the {checked.results[0].period}s that both "
        "forecast. A pinball ratio under 1 favours it, and a Diebold-Mariano p-value under 0.05 makes that clear. "
        f"{CHALLENGER}"
    )
    table = Table(
        "Against the challenger",
        frame,
        hint,
        shown=shown,
        p_values=["Diebold-Mariano p", "p-value"],
        words=["Own VaR", "Challenger"],
    )
    return [table, problems]
