"""The one reader of a user's own VaR, behind the page, the command line and the API."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from evt_core.data.desks import Desk
from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.formats.sources import Source, every_source
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.var_sheets.assembly import Assembly, Finding
from evt_core.reading.var_sheets.column_roles import columns_of, require_both
from evt_core.reading.var_sheets.dated_columns import read_contents
from evt_core.reading.var_sheets.desk_doubts import findings
from evt_core.reading.var_sheets.labels import VAR, label_of
from evt_core.reading.var_sheets.options import CURRENCY, DESK, IGNORE, SheetOptions, check_targets, chosen, entry
from evt_core.reading.var_sheets.pairing import Pairing
from evt_core.reading.var_sheets.recognition import var_columns
from evt_core.text.wording import listed, percent

UNNAMED = "Own VaR"


@dataclass(frozen=True)
class Taken:
    """What a column was taken for, as the option `take` would say it. `why` one was not used, if there is a reason."""

    column: str
    meaning: str
    numeric: bool = True
    why: str = ""

    @property
    def text(self) -> str:
        if self.meaning == IGNORE:
            return "not used" + f": {self.why}" * bool(self.why)
        return {DESK: "the name of the desk or model", CURRENCY: "the currency"}.get(self.meaning, self.meaning)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`problem` is why there are no desks. The columns are known even then, so that they can be put right."""

    name: str
    file: str
    columns: tuple[Taken, ...]
    desks: tuple[Desk, ...] = ()
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    """What the user changed in the reading, or accepted. Whoever reads the results must be told."""
    doubts: tuple[Doubt, ...] = ()
    problem: InputError | None = None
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
    def told(self) -> list[str]:
        """The changes, and then the notes."""
        return [*(f"{one.removesuffix('.')} (on request)." for one in self.changes), *self.notes]

    def checked(self) -> "Sheet":
        if self.problem:
            raise self.problem
        return self


def _joined(found: list[tuple[str, Finding]], uses: Counter[str], desks: int) -> tuple[str, Doubt]:
    """One doubt for the same finding at several desks. Its options name no more desks than they must."""
    (name, first), names = found[0], [*dict.fromkeys(name for name, _ in found)]
    shared = len(names) == desks and all(one.text == first.text for _, one in found)
    text = f"{name}: " * (not shared) + first.text
    text += f" Likewise {listed(names[1:], 5)}." * (len(names) > 1 and not shared)
    times = Counter(column for _, one in found for column in one.columns)
    targets = [
        column if times[column] == uses[column] or first.option == "take" else f"{desk}/{column}"
        for desk, one in found
        for column in one.columns
    ] or ([""] if len(names) == desks or first.option == "accept" else names)

    def options(value: str) -> dict[str, str]:
        return {first.option: ";".join(entry(target, value) for target in dict.fromkeys(targets))}

    return text, Doubt(
        text, tuple(Alternative(label, options(value)) for label, value in first.ways), options(first.keep)
    )


def _findings(assemblies: Sequence[Assembly], sure: bool) -> tuple[list[str], list[str], list[Doubt]]:
    """Notes, what the user changed or accepted, and doubts. A question is raised."""
    uses = Counter(part.name for one in assemblies for part in one.family.parts)
    calendar = np.unique(np.concatenate([one.days[one.has_outcome] for one in assemblies]))
    alike: dict[object, list[tuple[str, Finding]]] = {}
    for one in assemblies:
        for finding in findings(one, sure, calendar):
            key = finding.kind, finding.option, tuple(value for _, value in finding.ways), bool(finding.columns)
            alike.setdefault(key, []).append((one.family.name, finding))
    notes, changes, doubts = list[str](), list[str](), []
    for found in alike.values():
        first, (text, doubt) = found[0][1], _joined(found, uses, len(assemblies))
        if not first.option:
            (changes if first.requested else notes).append(text)
        elif first.question:
            kept = Alternative("Keep the last rows" if first.option == "accept" else "Test it as it is", doubt.keep)
            raise QuestionError(f"{text} {first.question}", first.option, {}, *doubt.alternatives, kept)
        else:
            doubts.append(doubt)
    return notes, changes, doubts


def _named(assemblies: Sequence[Assembly], title: str) -> tuple[Desk, ...]:
    desks, seen = [], Counter[str]()
    for one in assemblies:
        seen[name := one.family.name or title] += 1
        desks.append(one.desk(name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return tuple(desks)


def _assembled(pairing: Pairing, options: SheetOptions) -> tuple[list[Assembly], list[Doubt]]:
    families = pairing.families
    desks, columns = (
        [one.name for one in families],
        [*dict.fromkeys(part.name for one in families for part in one.parts)],
    )
    both = [f"{one.name}/{part.name}" for one in families for part in one.parts]
    check_targets(
        (*options.sign, *options.scale), [*desks, *columns, *both], "desk or column", [*filter(None, desks), *columns]
    )
    check_targets(options.shift, desks, "desk", [*filter(None, desks)] or ["none with a name"])
    assemblies = [Assembly(family, options) for family in families]
    if not (kept := [one for one in assemblies if one.testable]):
        dates = " between those dates" * bool(options.file.start or options.file.end)
        raise InputError(f"No day{dates} has both a P&L and a VaR.")
    empty = [one.family.name for one in assemblies if not one.testable]
    return kept, [
        Doubt(f"No day has both a P&L and a VaR for {listed(empty, 6)}, which is left out.", keep={"accept": "names"})
    ] * bool(empty)


def _period(options: SheetOptions) -> list[str]:
    ends = [f"{word} {day[:10]}" for word, day in (("from", options.file.start), ("to", options.file.end)) if day]
    return [f"Only the days {' '.join(ends)} are tested."] * bool(ends)


def read_sheet(
    data: bytes | Source, name: str, options: SheetOptions, levels: Sequence[float] = (), sure: bool = False
) -> Sheet:
    """`levels` are those of the VaR that names none. Unless the caller is `sure` of them, a title's comes first.

    A file that cannot be opened raises its error. Any later one is kept as the sheet's `problem`.
    """
    found, title = read_contents(data, options), PurePath(name).stem[:60] or UNNAMED
    columns, doubts = columns_of(found, options)
    labels = {name: column.label for name, column in columns.items()}
    signs = {column.one_signed for column in columns.values()}
    headed = any(label.role == VAR == label_of(name).role for name, label in labels.items())
    recognised = headed and any(label.is_outcome for label in labels.values())
    desks, notes, changes, problem = tuple[Desk, ...](), [*found.notes], list[str](), None
    try:
        require_both([*columns.values()])
        pairing = Pairing(found.columns, columns, [found.level] if found.level and not sure else levels)
        labels = pairing.labels()
        assemblies, left_out = _assembled(pairing, options)
        said, changes, more = _findings(assemblies, sure or bool(found.level))
        assumed = {one for family in pairing.families for one in family.assumed}
        notes += [
            f"“{one}” names no level, and was taken as {percent(labels[one].level or 0)}."
            for one in sorted(assumed)[:5]
        ]
        notes += said
        doubts = [*found.doubts, *doubts, *{one.text: one for one in pairing.doubts}.values(), *left_out, *more]
        desks = _named(assemblies, title)
    except InputError as error:
        problem, doubts = error, []
    taken = (
        *(Taken(name, meaning, False) for name, meaning in found.labels.items()),
        *(
            Taken(name, labels[name].meaning if name in labels else IGNORE, why=one.why)
            for name, one in columns.items()
        ),
    )
    changes[:0] = [
        f"“{one.column}” is {'' if one.meaning == IGNORE else 'taken for '}{one.text.partition(':')[0]}."
        for one in taken
        if chosen(options.take, [one.column])
    ]
    changes += [f"Accepted: {one.text}" for one in doubts if one.keep.get("accept") in options.accept]
    changes += _period(options)
    doubts = [one for one in doubts if one.keep.get("accept") not in options.accept]
    return Sheet(
        options.title or title,
        title,
        taken,
        desks,
        tuple(notes),
        tuple(changes),
        tuple(doubts),
        problem,
        recognised,
        recognised or len(signs) == 2,
    )


def mentions_var(data: bytes) -> bool:
    """By its headings alone, for a file whose dates or numbers are still in question."""
    return any(var_columns(source.table, []) for source in every_source(data, ReadOptions()))
