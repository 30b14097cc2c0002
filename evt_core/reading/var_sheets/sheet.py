"""The one reader of a user's own VaR, behind the page, the command line and the API."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from evt_core.data.desks import Desk
from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.formats.sources import Source, every_source
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.var_sheets.assembly import Assembly, Finding
from evt_core.reading.var_sheets.column_roles import Column, columns_of, require_both
from evt_core.reading.var_sheets.dated_columns import SheetContents, read_contents
from evt_core.reading.var_sheets.desk_doubts import check_desk
from evt_core.reading.var_sheets.labels import VAR, Label, label_of
from evt_core.reading.var_sheets.options import CURRENCY, DESK, IGNORE, SheetOptions, check_targets, chosen, entry
from evt_core.reading.var_sheets.pairing import Family, Pairing
from evt_core.reading.var_sheets.recognition import var_columns
from evt_core.text.wording import listed, percent

UNNAMED = "Own VaR"
_LONGEST_NAME = 60
"""The characters of a file's name that are kept."""
_SHOWN_LIKEWISE = 5
"""The further desks that are named in a finding which they share."""
_SHOWN_LEFT_OUT = 6
_SHOWN_ASSUMED = 5

DeskFindings = list[tuple[str, Finding]]
"""Findings of one kind, each with the name of its desk."""


@dataclass(frozen=True)
class ColumnMeaning:
    """What a column was taken for, as the option `take` would say it. `why` one was not used, if there is a reason."""

    column: str
    meaning: str
    numeric: bool = True
    why: str = ""

    @property
    def text(self) -> str:
        """The meaning as it is shown to the user."""
        if self.meaning == IGNORE:
            return f"not used: {self.why}" if self.why else "not used"
        return {DESK: "the name of the desk or model", CURRENCY: "the currency"}.get(self.meaning, self.meaning)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """A sheet of VaR as it was read: its desks, what each column was taken for, and what the user should know."""

    name: str
    file: str
    columns: tuple[ColumnMeaning, ...]
    desks: tuple[Desk, ...] = ()
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    """What the user changed in the reading, or accepted. Whoever reads the results must be told."""
    doubts: tuple[Doubt, ...] = ()
    problem: InputError | None = None
    """Why there are no desks. The columns are known even then, so that they can be put right."""
    recognised: bool = False
    """Whether its own headings speak of VaR, beside something that can be its P&L."""
    plausible: bool = False
    """Whether it has gains and losses, and a column that could be their VaR."""

    @property
    def fingerprint(self) -> str:
        """SHA-256 of every desk's days and figures, as they were read."""
        digest = hashlib.sha256()
        for desk in self.desks:
            digest.update(desk.days.astype("<i8").tobytes())
            for kind, figures in (("P&L", desk.profits), ("VaR", desk.var), ("ES", desk.es)):
                for key, values in figures.items():
                    digest.update(f"{kind} {key}".encode() + np.nan_to_num(values, nan=np.inf).astype("<f8").tobytes())
        return digest.hexdigest()

    @property
    def reading_notes(self) -> list[str]:
        """All that is said of the reading: the changes, each marked as requested, and then the notes."""
        return [*(f"{change.removesuffix('.')} (on request)." for change in self.changes), *self.notes]

    def checked(self) -> "Sheet":
        """Return the sheet, or raise its problem if it has one."""
        if self.problem:
            raise self.problem
        return self


def _joined(alike: DeskFindings, column_uses: Counter[str], desk_count: int) -> Doubt:
    """Make one doubt of the same finding at several desks. Its options name no more desks than they must.

    `column_uses` counts the desks that use each column.
    """
    first = alike[0][1]
    names = list(dict.fromkeys(name for name, _ in alike))
    at_every_desk = len(names) == desk_count
    if at_every_desk and all(finding.text == first.text for _, finding in alike):
        text = first.text
    else:
        text = f"{names[0]}: {first.text}"
        if len(names) > 1:
            text += f" Likewise {listed(names[1:], _SHOWN_LIKEWISE)}."

    mentions = Counter(column for _, finding in alike for column in finding.columns)
    targets = []
    for desk, finding in alike:
        for column in finding.columns:
            whole_column = mentions[column] == column_uses[column] or first.option == "take"
            targets.append(column if whole_column else f"{desk}/{column}")
    if not targets:
        targets = [""] if at_every_desk or first.option == "accept" else names

    def options(value: str) -> dict[str, str]:
        return {first.option: ";".join(entry(target, value) for target in dict.fromkeys(targets))}

    alternatives = tuple(Alternative(label, options(value)) for label, value in first.remedies)
    return Doubt(text, alternatives, keep=options(first.keep))


def _grouped_findings(assemblies: Sequence[Assembly], sure_of_level: bool) -> list[DeskFindings]:
    """Check every desk, and group the findings that are of one kind and have the same remedies."""
    calendar = np.unique(np.concatenate([assembly.days[assembly.has_outcome] for assembly in assemblies]))
    groups: dict[object, DeskFindings] = {}
    for assembly in assemblies:
        for finding in check_desk(assembly, calendar, sure_of_level=sure_of_level):
            remedy_values = tuple(value for _, value in finding.remedies)
            key = (finding.kind, finding.option, remedy_values, bool(finding.columns))
            groups.setdefault(key, []).append((assembly.family.name, finding))
    return list(groups.values())


def _check_desks(assemblies: Sequence[Assembly], sure_of_level: bool) -> tuple[list[str], list[str], list[Doubt]]:
    """Return the notes, the user's changes and the doubts about all desks. A question is raised."""
    column_uses = Counter(part.name for assembly in assemblies for part in assembly.family.parts)
    notes = []
    changes = []
    doubts = []
    for alike in _grouped_findings(assemblies, sure_of_level):
        first = alike[0][1]
        doubt = _joined(alike, column_uses, len(assemblies))
        if first.question:
            keep = Alternative("Keep the last rows" if first.option == "accept" else "Test it as it is", doubt.keep)
            raise QuestionError(f"{doubt.text} {first.question}", first.option, {}, *doubt.alternatives, keep)
        if first.option:
            doubts.append(doubt)
        elif first.requested:
            changes.append(doubt.text)
        else:
            notes.append(doubt.text)
    return notes, changes, doubts


def _named_desks(assemblies: Sequence[Assembly], file: str) -> tuple[Desk, ...]:
    """Make the desks. One with no name takes the file's, and a name that comes again gets a number."""
    desks = []
    seen: Counter[str] = Counter()
    for assembly in assemblies:
        name = assembly.family.name or file
        seen[name] += 1
        desks.append(assembly.to_desk(name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return tuple(desks)


def _check_option_targets(families: Sequence[Family], options: SheetOptions) -> None:
    """Refuse a sign, a scale or a shift that is for a desk or a column which the sheet lacks."""
    desks = [family.name for family in families]
    named_desks = [name for name in desks if name]
    columns = list(dict.fromkeys(part.name for family in families for part in family.parts))
    desk_columns = [f"{family.name}/{part.name}" for family in families for part in family.parts]
    known = [*desks, *columns, *desk_columns]
    check_targets((*options.sign, *options.scale), known, "desk or column", [*named_desks, *columns])
    check_targets(options.shift, desks, "desk", named_desks or ["none with a name"])


def _assembled(families: Sequence[Family], options: SheetOptions) -> tuple[list[Assembly], list[Doubt]]:
    """Assemble the desks that can be tested, with a doubt about any that cannot."""
    _check_option_targets(families, options)
    assemblies = [Assembly(family, options) for family in families]
    testable = [assembly for assembly in assemblies if assembly.testable]
    if not testable:
        dates = " between those dates" if options.file.start or options.file.end else ""
        raise InputError(f"No day{dates} has both a P&L and a VaR.")
    left_out = [assembly.family.name for assembly in assemblies if not assembly.testable]
    if not left_out:
        return testable, []
    text = f"No day has both a P&L and a VaR for {listed(left_out, _SHOWN_LEFT_OUT)}, which is left out."
    return testable, [Doubt(text, keep={"accept": "names"})]


def _assumed_level_notes(families: Sequence[Family], labels: Mapping[str, Label]) -> list[str]:
    assumed = sorted({name for family in families for name in family.assumed})
    return [
        f"“{name}” names no level, and was taken as {percent(labels[name].level or 0)}."
        for name in assumed[:_SHOWN_ASSUMED]
    ]


def _taken_columns(
    contents: SheetContents, columns: Mapping[str, Column], labels: Mapping[str, Label]
) -> tuple[ColumnMeaning, ...]:
    """Say what every column was taken for. One of values that is not in `labels` was not used."""
    taken = [ColumnMeaning(name, meaning, numeric=False) for name, meaning in contents.label_columns.items()]
    for name, column in columns.items():
        meaning = labels[name].meaning if name in labels else IGNORE
        taken.append(ColumnMeaning(name, meaning, why=column.why))
    return tuple(taken)


def _column_changes(columns: Sequence[ColumnMeaning], options: SheetOptions) -> list[str]:
    """Tell of each column whose meaning the user gave."""
    changes = []
    for taken in columns:
        if chosen(options.take, [taken.column]):
            meaning = "not used" if taken.meaning == IGNORE else f"taken for {taken.text}"
            changes.append(f"“{taken.column}” is {meaning}.")
    return changes


def _period_changes(options: SheetOptions) -> list[str]:
    """Tell of the dates that the user cut the sheet to, if any."""
    ends = [f"{word} {day[:10]}" for word, day in (("from", options.file.start), ("to", options.file.end)) if day]
    if not ends:
        return []
    return [f"Only the days {' '.join(ends)} are tested."]


def read_sheet(
    data: bytes | Source, name: str, options: SheetOptions, levels: Sequence[float] = (), sure: bool = False
) -> Sheet:
    """Read a sheet of P&L and VaR into desks, and check them.

    `levels` are those of the VaR that names none. Unless the caller is `sure` of them, a title's comes first.
    A file that cannot be opened raises its error. Any later one is kept as the sheet's `problem`.
    """
    file = PurePath(name).stem[:_LONGEST_NAME] or UNNAMED
    contents = read_contents(data, options)
    if contents.level and not sure:
        levels = [contents.level]
    columns, column_doubts = columns_of(contents, options)
    labels = {heading: column.label for heading, column in columns.items()}
    headed_var = any(label.role == VAR and label_of(heading).role == VAR for heading, label in labels.items())
    recognised = headed_var and any(label.is_outcome for label in labels.values())
    one_signed = [column.one_signed for column in columns.values()]

    desks: tuple[Desk, ...] = ()
    notes = list(contents.notes)
    desk_changes: list[str] = []
    doubts: list[Doubt] = []
    problem = None
    try:
        require_both(list(columns.values()))
        pairing = Pairing(contents.columns, columns, levels)
        labels = pairing.labels()
        assemblies, left_out = _assembled(pairing.families, options)
        desk_notes, desk_changes, desk_doubts = _check_desks(assemblies, sure or bool(contents.level))
    except InputError as error:
        problem = error
    else:
        desks = _named_desks(assemblies, file)
        notes += _assumed_level_notes(pairing.families, labels) + desk_notes
        pairing_doubts = {doubt.text: doubt for doubt in pairing.doubts}.values()
        doubts = [*contents.doubts, *column_doubts, *pairing_doubts, *left_out, *desk_doubts]

    taken = _taken_columns(contents, columns, labels)
    accepted = [f"Accepted: {doubt.text}" for doubt in doubts if doubt.keep.get("accept") in options.accept]
    return Sheet(
        name=options.title or file,
        file=file,
        columns=taken,
        desks=desks,
        notes=tuple(notes),
        changes=(*_column_changes(taken, options), *desk_changes, *accepted, *_period_changes(options)),
        doubts=tuple(doubt for doubt in doubts if doubt.keep.get("accept") not in options.accept),
        problem=problem,
        recognised=recognised,
        plausible=recognised or (any(one_signed) and not all(one_signed)),
    )


def mentions_var(data: bytes) -> bool:
    """Whether a file has VaR by its headings alone, which can be told while its dates or numbers are in question."""
    return any(var_columns(source.table, []) for source in every_source(data, ReadOptions()))
