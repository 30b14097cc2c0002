"""The sections of `/validate`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from callbacks.pages.section import Section
from callbacks.pages.view import PreparingError, View, require
from callbacks.storage.references import make_reference, reread_sheet, split_reference
from callbacks.storage.store import UnavailableError
from evt_core.data.calendar import period_text
from evt_core.data.desks import OUTCOMES
from evt_core.data.doubts import Doubt
from evt_core.errors import InputError
from evt_core.forecast.spec import parse_model
from evt_core.prepare import TAIL_KERNELS
from evt_core.reading.options import QuestionError
from evt_core.reading.var_sheets.labels import label_of
from evt_core.reading.var_sheets.options import OF_THE_FILE
from evt_core.reading.var_sheets.sheet import Sheet
from evt_core.text.wording import percent
from evt_core.validation.challenger import Challenge, challenges
from evt_core.validation.desks import DeskResult, Trial
from evt_core.validation.result import NO_CHALLENGER, Validation, said_of
from layouts import doubts
from layouts.content import Content, Item, Lead, Notes, Shown
from layouts.pages import desk_detail, desks, evidence
from layouts.pages import validate as page

_SHEET = ("own", "level", "own_start", "own_end")
KEYS = (*_SHEET, "desk", "desk_level")
_CHART = 250


def _sheet(view: View) -> Sheet:
    return view.catalogue.sheet(*(view[key] for key in _SHEET))


def _tested(view: View) -> Validation:
    return view.catalogue.validation(*(view[key] for key in _SHEET))


def validation(view: View) -> Validation:
    """Its challenger runs wherever this view's forecasts do."""
    found, model = _tested(view), view["challenger"]
    if model != NO_CHALLENGER:
        parse_model(model)

    def forecaster(wanted: Sequence, levels: Sequence[float]) -> Sequence:
        require(TAIL_KERNELS)
        return view.forecasts(wanted, levels, tail="lower")

    sheet = replace(found.sheet, name=(view["own_title"] or found.sheet.name)[:120])
    return replace(found, sheet=sheet, model=model, forecaster=forecaster)


def in_focus(view: View, found: Validation) -> tuple[DeskResult, Trial]:
    """The desk that was clicked, or else the one that most needs attention."""
    level = found.main_level(view["level"])
    desk = next((one for one in found.desks if one.name == view["desk"]), None) or found.by_gravity(level)[0]
    return desk, desk.nearest(view["desk_level"] or level)


def _strip(view: View, found: Sequence[Doubt]) -> list[Item]:
    return doubts.strip(found, partial(reread_sheet, view["own"]) if view["own"] else None, "own")


def _answer(view: View) -> Content:
    """A sheet that cannot be read yet still shows its columns, so that they can be put right."""
    sheet = _sheet(view)
    side = page.sidebar(sheet, bool(view["own"]))
    if problem := sheet.problem:
        asked = [Doubt(str(problem), tuple(problem.alternatives))] if isinstance(problem, QuestionError) else []
        said = "Nothing is tested until the question above is answered." if asked else str(problem)
        return {
            "doubts": _strip(view, asked),
            "main": [Lead(f"{sheet.name}: {said}")],
            "side": side,
            "notes": [],
            "detail": [page.columns_taken(sheet, 12)],
        }
    found = _tested(view)
    (desk, trial), level = in_focus(view, found), found.main_level(view["level"])
    sentence = found.sentence(level)
    lead = f"{sheet.name}: {sentence[0].lower()}{sentence[1:]}"
    detail: list[Item] = [
        Lead(f"At {percent(trial.level)}, {desk.name} {said_of(trial)}."),
        Notes(found.remarks(trial)),
        *[desk_detail.violations(desk, trial)] * any(one.violations for one in trial.records.values()),
        desk_detail.tests(desk, trial),
    ]
    subject = Shown(
        {
            "subject": {
                "name": " · ".join(dict.fromkeys([sheet.name, desk.name])),
                "about": period_text(trial.record.days),
                "level": percent(trial.level),
            }
        }
    )
    main: list[Item] = [Lead(lead), desks.grid(found, level, trial), subject]
    return {
        "doubts": _strip(view, sheet.doubts),
        "main": main,
        "side": side,
        "notes": [Notes(sheet.told[:6], "quiet")],
        "detail": detail,
    }


def _of_focus(make: Callable[[Validation, DeskResult, Trial], list[Item]]) -> Callable[[View], list[Item]]:
    def compute(view: View) -> list[Item]:
        try:
            _tested(view)
        except UnavailableError:
            raise
        except InputError:
            return []  # the answer above says what is wrong
        found = validation(view)
        return make(found, *in_focus(view, found))

    return compute


def _picture(found: Validation, desk: DeskResult, trial: Trial) -> list[Item]:
    alone = desk_detail.violation_chart(desk, trial, None, 12, _CHART)
    if found.model == NO_CHALLENGER:
        return [alone]
    try:
        rivals: list[Challenge] = challenges([desk], found.model, found.forecaster)
    except PreparingError as error:
        raise PreparingError(error.kernels, [alone], "The challenger comes then.") from None
    challenge = next(one for one in rivals if one.trial is trial)
    return [desk_detail.violation_chart(desk, trial, challenge, 8, _CHART), desk_detail.beside(challenge, 4)]


def _evidence(found: Validation, desk: DeskResult, trial: Trial) -> list[Item]:
    subjects = [(one.desk, one.record) for one in found.results]
    return [*desk_detail.running(desk, trial), evidence.table(subjects, "Desk", "Alerts")]


def _challengers(found: Validation, _desk: DeskResult, _trial: Trial) -> list[Item]:
    if found.model == NO_CHALLENGER:
        return [Notes(["No challenger is chosen. Pick one under “Period, challenger and title”."], "")]
    return desk_detail.challengers(found.challenges)


def _reading(view: View) -> list[Item]:
    if not (own := view["own"]):
        return page.reading(_sheet(view), None, {}, "")
    (token, pairs), sheet = split_reference(own), _sheet(view)
    options = {key: value for key, value in pairs if key in OF_THE_FILE}
    profits = [one for one in sheet.columns if label_of(one.meaning).role in OUTCOMES]
    kind = (
        {"column": profits[0].column, "kind": "losses" if label_of(profits[0].meaning).losses else ""}
        if profits
        else {}
    )
    return page.reading(
        sheet, partial(reread_sheet, own), dict(pairs), make_reference(token, options | kind) * bool(profits)
    )


def _section(compute: Callable[[View], list[Item]], *more: str) -> Section:
    return Section(compute, (*KEYS, *more), job=True, kernels=False, after="validate")


SECTIONS = {
    "validate": Section(_answer, KEYS, job=True, kernels=False),
    "validate-desk": _section(_of_focus(_picture), "challenger"),
    "validate-year": _section(_of_focus(lambda _found, desk, _trial: desk_detail.last_year(desk))),
    "validate-evidence": _section(_of_focus(_evidence)),
    "validate-attribution": _section(_of_focus(lambda _found, desk, _trial: desk_detail.attribution(desk))),
    "validate-challenger": _section(_of_focus(_challengers), "challenger"),
    "validate-reading": Section(_reading, _SHEET, job=True, kernels=False, after="validate"),
}
