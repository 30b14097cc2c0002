"""The figures of somebody else's VaR."""

from collections.abc import Callable
from functools import partial

from evt_core import limits
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.charts.figures import validation
from evt_core.charts.figures.base import Figure
from evt_core.charts.kinds import Charts
from evt_core.charts.of_forecasts import own_evidence, traffic_light
from evt_core.errors import InputError, check_choice
from evt_core.validation.attribution import Attribution
from evt_core.validation.desks import DeskResult, Trial
from evt_core.validation.result import Validation


def chosen_desk(checked: Validation, desk: str | None, level: float | None) -> tuple[DeskResult, Trial, str]:
    """By default the one that most needs attention. With its unit."""
    main = checked.main_level()
    found = checked.by_gravity(main)[0]
    if desk is not None:
        check_choice("The desk", desk, [one.name for one in checked.desks])
        found = next(one for one in checked.desks if one.name == desk)
    trial = found.nearest(main) if level is None else checked.result(found.name, limits.LEVEL.check(level))
    return found, trial, found.unit_label


def _desk_violations(checked: Validation, desk: str | None = None, level: float | None = None) -> Figure:
    _, trial, unit = chosen_desk(checked, desk, level)
    rivals = [one.rival for one in checked.challenges if one.trial is trial and one.rival]
    return validation.against_challenger(trial.record, rivals, unit)


def _desk_light(checked: Validation, desk: str | None = None) -> Figure:
    _, trial, _ = chosen_desk(checked, desk, VAR_LEVEL)
    return traffic_light(trial.records[trial.worst_outcome], trial.period)


def _desk_evidence(checked: Validation, desk: str | None = None, level: float | None = None) -> Figure:
    found, trial, _ = chosen_desk(checked, desk, level)
    return own_evidence(trial.record, (found.with_es(trial) or trial).record)


def _attribution(draw: Callable[[Attribution, str], Figure], checked: Validation, desk: str | None = None) -> Figure:
    found, _, unit = chosen_desk(checked, desk, None)
    if not found.attribution:
        raise InputError(f"The sheet does not have both hypothetical and risk-theoretical P&L for {found.name}.")
    return draw(found.attribution, unit)


VALIDATION: Charts = {
    "violations": ("Losses against VaR", _desk_violations),
    "traffic_light": ("Traffic light over time", _desk_light),
    "evidence": ("Running evidence", _desk_evidence),
    "attribution": ("Do the two P&Ls move together?", partial(_attribution, validation.attribution_scatter)),
    "attribution_laws": ("Are they spread alike?", partial(_attribution, validation.attribution_laws)),
}
