"""The sections of `/validate`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from callbacks.pages.section import Section
from callbacks.pages.view import PreparingError, View
from callbacks.storage.references import make_reference, reread_sheet, split_reference
from callbacks.storage.store import UnavailableError
from evt_core import InputError, Validation
from evt_core.api.files import OF_THE_FILE, QuestionError, Sheet, label_of
from evt_core.api.parts import DeskResult, Doubt, Trial
from evt_core.api.vocabulary import OUTCOMES, parse_model, period_text, said_of
from evt_core.text.names import NO_CHALLENGER
from evt_core.text.wording import percent
from layouts import doubts
from layouts.charts import chart
from layouts.content import Content, Item, Lead, Notes, Shown
from layouts.pages import desk_detail, desks, evidence
from layouts.pages import validate as page

_SHEET = ("own", "level", "own_start", "own_end")
KEYS = (*_SHEET, "desk", "desk_level")
_CHART_HEIGHT = 250
_LONGEST_TITLE = 120
_MOST_NOTES = 6


def _sheet(view: View) -> Sheet:
    return view.catalogue.sheet(*(view[key] for key in _SHEET))


def _tested(view: View) -> Validation:
    return view.catalogue.validation(*(view[key] for key in _SHEET))


def validation(view: View) -> Validation:
    """Give the view's validation, with its challenger and under its title."""
    checked = _tested(view)
    if view["challenger"] != NO_CHALLENGER:
        parse_model(view["challenger"])
    title = view["own_title"] or checked.sheet.name
    return replace(checked, sheet=replace(checked.sheet, name=title[:_LONGEST_TITLE]), model=view["challenger"])


def in_focus(view: View, checked: Validation) -> tuple[DeskResult, Trial]:
    """Find the desk that was clicked, or else the one that most needs attention, and its trial at the page's level."""
    level = checked.main_level(view["level"])
    clicked = [desk for desk in checked.desks if desk.name == view["desk"]]
    desk = clicked[0] if clicked else checked.by_gravity(level)[0]
    return desk, desk.nearest(view["desk_level"] or level)


def _strip(view: View, raised: Sequence[Doubt]) -> list[Item]:
    return doubts.strip(raised, partial(reread_sheet, view["own"]) if view["own"] else None, "own")


def _unreadable(view: View, sheet: Sheet, problem: InputError) -> Content:
    """Show a sheet that cannot be read yet with its columns, so that they can be put right."""
    if isinstance(problem, QuestionError):
        questions = [Doubt(str(problem), tuple(problem.alternatives))]
        text = "Nothing is tested until the question above is answered."
    else:
        questions = []
        text = str(problem)
    return {
        "doubts": _strip(view, questions),
        "main": [Lead(f"{sheet.name}: {text}")],
        "side": page.sidebar(sheet, bool(view["own"])),
        "notes": [],
        "detail": [page.columns_taken(sheet, 12)],
    }


def _detail(checked: Validation, desk: DeskResult, trial: Trial) -> list[Item]:
    items: list[Item] = [
        Lead(f"At {percent(trial.level)}, {desk.name} {said_of(trial)}."),
        Notes(checked.remarks(trial)),
    ]
    if any(record.violations for record in trial.records.values()):
        items.append(desk_detail.violations(desk, trial))
    return [*items, desk_detail.tests(desk, trial)]


def _answer(view: View) -> Content:
    sheet = _sheet(view)
    if sheet.problem:
        return _unreadable(view, sheet, sheet.problem)
    checked = _tested(view)
    desk, trial = in_focus(view, checked)
    level = checked.main_level(view["level"])
    sentence = checked.sentence(level)
    subject = {
        "name": " · ".join(dict.fromkeys([sheet.name, desk.name])),
        "about": period_text(trial.record.days),
        "level": percent(trial.level),
    }
    main: list[Item] = [
        Lead(f"{sheet.name}: {sentence[0].lower()}{sentence[1:]}"),
        desks.grid(checked, level, trial),
        Shown({"subject": subject}),
    ]
    return {
        "doubts": _strip(view, sheet.doubts),
        "main": main,
        "side": page.sidebar(sheet, bool(view["own"])),
        "notes": [Notes(sheet.reading_notes[:_MOST_NOTES], "quiet")],
        "detail": _detail(checked, desk, trial),
    }


def _of_focus(make: Callable[[Validation, DeskResult, Trial], list[Item]]) -> Callable[[View], list[Item]]:
    """Make a section of a function of the desk in focus."""

    def compute(view: View) -> list[Item]:
        try:
            _tested(view)
        except UnavailableError:
            raise
        except InputError:
            return []  # the answer above says what is wrong
        checked = validation(view)
        return make(checked, *in_focus(view, checked))

    return compute


def _picture(checked: Validation, desk: DeskResult, trial: Trial) -> list[Item]:
    violations = partial(chart, checked, "violations", height=_CHART_HEIGHT, desk=desk.name, level=trial.level)
    try:
        challenge = checked.challenge(desk.name, trial.level)
    except PreparingError as error:
        raise PreparingError(error.kernels, [violations(challenger=False)], "The challenger comes then.") from None
    if challenge is None:
        return [violations()]
    return [violations(span=8), desk_detail.beside(challenge, span=4)]


def _last_year(checked: Validation, desk: DeskResult, _trial: Trial) -> list[Item]:
    return desk_detail.last_year(checked, desk)


def _evidence(checked: Validation, desk: DeskResult, trial: Trial) -> list[Item]:
    subjects = [(each.desk, each.record) for each in checked.results]
    return [*desk_detail.running(checked, desk, trial), evidence.table(subjects, "Desk", "Alerts")]


def _attribution(checked: Validation, desk: DeskResult, _trial: Trial) -> list[Item]:
    return desk_detail.attribution(checked, desk)


def _challengers(checked: Validation, _desk: DeskResult, _trial: Trial) -> list[Item]:
    if checked.model == NO_CHALLENGER:
        return [Notes(["No challenger is chosen. Pick one under “Period, challenger and title”."], "")]
    return desk_detail.challengers(checked)


def _profit_reference(own: str, sheet: Sheet) -> str:
    """Make the reference that opens the sheet's first P&L as a series, or an empty one if it has none."""
    token, pairs = split_reference(own)
    for column in sheet.columns:
        label = label_of(column.meaning)
        if label.role in OUTCOMES:
            options = {key: value for key, value in pairs if key in OF_THE_FILE}
            return make_reference(token, options | {"column": column.column, "kind": "losses" if label.losses else ""})
    return ""


def _reading(view: View) -> list[Item]:
    own = view["own"]
    sheet = _sheet(view)
    if not own:
        return page.reading(sheet, None, {}, "")
    _token, pairs = split_reference(own)
    return page.reading(sheet, partial(reread_sheet, own), dict(pairs), _profit_reference(own, sheet))


def _section(compute: Callable[[View], list[Item]], *more: str) -> Section:
    return Section(compute, (*KEYS, *more), job=True, kernels=False, after="validate")


SECTIONS = {
    "validate": Section(_answer, KEYS, job=True, kernels=False),
    "validate-desk": _section(_of_focus(_picture), "challenger"),
    "validate-year": _section(_of_focus(_last_year)),
    "validate-evidence": _section(_of_focus(_evidence)),
    "validate-attribution": _section(_of_focus(_attribution)),
    "validate-challenger": _section(_of_focus(_challengers), "challenger"),
    "validate-reading": Section(_reading, _SHEET, job=True, kernels=False, after="validate"),
}
