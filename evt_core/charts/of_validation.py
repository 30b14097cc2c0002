"""The charts of somebody else's VaR. Each is of one desk: by default, the one that most needs attention."""

from evt_core import limits
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.verdict import YEAR
from evt_core.charts.catalogue import ZOOM, Drawing, chart
from evt_core.charts.figures import backtest as backtest_figures
from evt_core.charts.figures import validation as figures
from evt_core.charts.of_backtests import TRAFFIC_LIGHT, evidence_of_one
from evt_core.data.desks import OUTCOMES
from evt_core.errors import InputError, check_choice
from evt_core.text.wording import percent
from evt_core.validation.attribution import GREEN_KS, GREEN_SPEARMAN, RED_KS, RED_SPEARMAN, Attribution
from evt_core.validation.desks import DeskResult, Trial
from evt_core.validation.result import Validation


def chosen_desk(checked: Validation, desk: str | None, level: float | None) -> tuple[DeskResult, Trial]:
    """Find a desk's results, and those at `level`: by default, at the sheet's main level or the nearest to it."""
    main_level = checked.main_level()
    if desk is None:
        chosen = checked.by_gravity(main_level)[0]
    else:
        by_name = {each.name: each for each in checked.desks}
        check_choice("The desk", desk, by_name)
        chosen = by_name[desk]
    if level is None:
        return chosen, chosen.nearest(main_level)
    return chosen, checked.result(chosen.name, limits.LEVEL.check(level))


@chart("violations", Validation)
def violations(
    checked: Validation, desk: str | None = None, level: float | None = None, challenger: bool = True
) -> Drawing:
    chosen, trial = chosen_desk(checked, desk, level)
    challenge = checked.challenge(chosen.name, trial.level) if challenger else None
    rivals = [challenge.rival] if challenge and challenge.rival else []
    loss = f"loss in {OUTCOMES[trial.outcome]}" if len(trial.records) > 1 else "loss"
    return Drawing(
        title=f"{chosen.name}: losses against {percent(trial.level)} VaR",
        hint=f"A dot is a {loss} above VaR: they should be rare and evenly spread.",
        figure=figures.against_challenger(trial.record, rivals, chosen.unit_label),
        gesture=ZOOM,
    )


@chart("traffic_light", Validation)
def traffic_light(checked: Validation, desk: str | None = None) -> Drawing:
    _, trial = chosen_desk(checked, desk, VAR_LEVEL)
    hint = f"Violations of 99% VaR in {YEAR} {trial.period}s"
    if len(trial.records) > 1:
        hint += f", on {OUTCOMES[trial.worst_outcome]}, whose count is now the larger"
    figure = backtest_figures.traffic_history(trial.records[trial.worst_outcome], trial.period)
    return Drawing(title=TRAFFIC_LIGHT, hint=f"{hint}.", figure=figure)


@chart("evidence", Validation)
def evidence(checked: Validation, desk: str | None = None, level: float | None = None) -> Drawing:
    chosen, trial = chosen_desk(checked, desk, level)
    return evidence_of_one(chosen.name, trial.record, chosen.evidence(trial))


def _attribution(checked: Validation, desk: str | None) -> tuple[Attribution, str]:
    """Find a desk's P&L attribution, with the name of its unit."""
    chosen, _ = chosen_desk(checked, desk, None)
    if not chosen.attribution:
        raise InputError(f"The sheet does not have both hypothetical and risk-theoretical P&L for {chosen.name}.")
    return chosen.attribution, chosen.unit_label


@chart("attribution", Validation)
def attribution_scatter(checked: Validation, desk: str | None = None) -> Drawing:
    return Drawing(
        title="Do the two P&Ls move together?",
        hint=f"Green needs a correlation above {GREEN_SPEARMAN:.2f}. Below {RED_SPEARMAN:.2f} is red.",
        figure=figures.attribution_scatter(*_attribution(checked, desk)),
    )


@chart("attribution_laws", Validation)
def attribution_laws(checked: Validation, desk: str | None = None) -> Drawing:
    return Drawing(
        title="Are they spread alike?",
        hint=f"The widest gap must be under {GREEN_KS} for green. Above {RED_KS} is red.",
        figure=figures.attribution_laws(*_attribution(checked, desk)),
    )
