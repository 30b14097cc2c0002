"""What each column is taken for: by the user's word, by its heading, or else by its values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evt_core.data.desks import ACTUAL, HYPOTHETICAL, OUTCOMES, TESTED, THEORETICAL
from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import Role, plain, role_of, words
from evt_core.reading.columns.value_patterns import rank_correlation
from evt_core.reading.options import QuestionError
from evt_core.reading.var_sheets.dated_columns import SheetContents
from evt_core.reading.var_sheets.labels import ES, RISKS, VAR, Label, label_of
from evt_core.reading.var_sheets.options import DESK, IGNORE, SheetOptions, check_targets, chosen, entry
from evt_core.text.wording import listed
from evt_core.types import Floats

_MOST_ANSWERS = 5
_RISK = words("risk*, risiko*, risque*, riesgo*, rtpl, rtp, rt")


@dataclass(eq=False)
class Column:
    """`values` are those of all desks. The label of one that is not used has no role, and `why` may give the reason."""

    name: str
    label: Label
    values: Floats
    given: bool = False
    why: str = ""

    @property
    def one_signed(self) -> bool:
        signs = np.sign(self.values)
        return bool(abs(signs.sum()) > 0.8 * np.abs(signs).sum())

    @property
    def size(self) -> float:
        return float(np.median(np.abs(self.values[self.values != 0]))) if self.values.any() else 0.0

    def set_aside(self, why: str) -> None:
        self.label, self.why = replace(self.label, role=""), why


def _as_given(column: Column, meaning: str, shared: set[str]) -> None:
    """It keeps its heading's unit, and those of its words that could name a desk."""
    own, said = column.label, label_of(meaning)
    column.given = True
    if meaning.casefold() == IGNORE:
        return column.set_aside("you said so")
    if not said.role:
        raise InputError(
            f"{column.name!r} cannot be taken for {meaning[:40]!r}. Write actual, hypothetical or risk-theoretical "
            f"P&L or loss; VaR or ES, with a level; {DESK}; or {IGNORE}."
        )
    names = tuple(word for word in own.words if (own.role and not own.aside) or plain(word) in shared)
    unit = said if said.unit else own
    column.label = replace(
        unit, role=said.role, level=said.level or own.level, words=said.words or names, losses=said.losses, days=1
    )
    return None


def _by_heading(column: Column) -> None:
    label, signs = column.label, np.sign(column.values[column.values != 0])
    if label.aside:
        column.set_aside(label.aside if label.role else "")
    elif label.role and np.isin(column.values, (0, 1)).all() and not column.values.all():
        column.set_aside("it holds only 0 and 1")
    elif label.role in RISKS and len(signs) > 20 and np.mean(signs[1:] != signs[:-1]) > 0.25:
        column.set_aside("its sign keeps changing, as that of a forecast does not")


def _keep_names(columns: Sequence[Column]) -> None:
    """'Change' or 'limit' is part of a desk's name where a P&L and a VaR share it, with other words."""
    profits = {one.label.words for one in columns if one.label.is_outcome and not one.one_signed}
    names = profits & {one.label.words for one in columns if one.label.role == VAR}
    for column in columns:
        if len(column.label.words) > 1 and column.label.words in names:
            column.label = replace(column.label, aside="")


def _unnamed(columns: Sequence[Column]) -> list[Column]:
    """Those that say nothing of themselves, and are no count of the rows."""
    return [
        one
        for one in columns
        if not (one.label.role or one.label.aside or one.given or one.why)
        and role_of(one.name) not in (Role.DATE, Role.CODE, Role.VOLUME)
        and not np.all(np.diff(one.values[:30]) == 1)
    ]


def _of_theoretical(columns: Sequence[Column]) -> list[Doubt]:
    """Many banks mean the hypothetical P&L by 'theoretical'. Only beside a hypothetical one is it surely the other."""
    roles = {one.label.role for one in columns}
    vague = [
        one for one in columns if one.label.role == THEORETICAL and not (one.given or _RISK.search(plain(one.name)))
    ]
    if HYPOTHETICAL in roles or not vague:
        return []

    def taken(role: str) -> dict[str, str]:
        return {"take": ";".join(entry(one.name, replace(one.label, role=role).meaning) for one in vague)}

    for column in vague:
        column.label = replace(column.label, role=HYPOTHETICAL)
    text = (
        f"“{vague[0].name}” was taken for hypothetical P&L, which VaR is tested against, "
        "and not for the risk model's own."
    )
    return [Doubt(text, (Alternative("It is risk-theoretical", taken(THEORETICAL)),), taken(HYPOTHETICAL))] * (
        ACTUAL in roles
    )


def _guess_outcomes(columns: Sequence[Column]) -> None:
    """Beside a VaR, a column of gains and losses needs no heading."""
    if not any(one.label.role in TESTED for one in columns):
        for column in (one for one in _unnamed(columns) if one.size and not one.one_signed):
            column.label = replace(column.label, role=ACTUAL, level=None)


def _guess_var(columns: Sequence[Column]) -> list[Doubt]:
    """Columns of one sign and of the right size, if they name a level or have no rival."""
    outcomes = [one for one in columns if one.label.role in TESTED and one.size]
    if len(outcomes) == 0 or any(one.label.role == VAR for one in columns):
        return []
    likely = [one for one in _unnamed(columns) if one.one_signed and 1 < one.size / outcomes[0].size < 30]
    levelled = [one for one in likely if one.label.level]
    bare = len(likely) == 2 and all(one.name.startswith("column ") for one in likely)
    taken = levelled or (likely if len(likely) == 1 or bare else [])
    for at, column in enumerate(taken):
        column.label = replace(
            column.label, role=ES if bare and at else VAR, words=column.label.words * (len(levelled) > 1)
        )
    said = listed([f"“{one.name}” for {one.label.meaning}" for one in taken])
    keep = {"take": ";".join(entry(one.name, one.label.meaning) for one in taken)}
    return [Doubt(f"No heading says VaR. By their values, took {said}.", keep=keep)] * bool(taken)


def _other_profits(columns: Sequence[Column]) -> list[Doubt]:
    """A column under an unknown heading that moves as a P&L does, and is of its size, may be another kind of it."""
    outcomes, doubts = [one for one in columns if one.label.is_outcome and one.size], []
    lacking = [role for role in OUTCOMES if all(one.label.role != role for one in outcomes)]
    for column in _unnamed(columns)[:50] if lacking else []:
        alike = (one for one in outcomes if len(one.values) == len(column.values) and 0.5 < column.size / one.size < 2)
        if twin := next((one for one in alike if 0.6 < rank_correlation(one.values, column.values) < 0.99999), None):
            meanings = [replace(twin.label, role=role).meaning for role in lacking]
            ways = tuple(Alternative(f"It is the {one}", {"take": entry(column.name, one)}) for one in meanings)
            text = f"“{column.name}” is not used, but it moves as “{twin.name}” does."
            doubts.append(Doubt(text, ways, {"take": entry(column.name, IGNORE)}))
    return doubts[:3]


def _of_horizons(columns: Sequence[Column], options: SheetOptions) -> None:
    """A day's loss tests only a day's VaR."""
    for role in (*RISKS, *TESTED, THEORETICAL):
        own = [one for one in columns if one.label.role == role]
        longer = [one for one in own if one.label.days > 1 and chosen(options.scale, ["", one.name]) is None]
        if role != VAR or len(longer) < len(own):
            outcome_too = role not in RISKS and len(longer) == len(own)
            for column in [] if outcome_too else longer:
                column.set_aside(f"it is for {column.label.days} days")


def columns_of(found: SheetContents, options: SheetOptions) -> tuple[dict[str, Column], list[Doubt]]:
    values: dict[str, list[Floats]] = {}
    for dated in found.columns:
        values.setdefault(dated.column, []).append(dated.values)
    columns = [Column(name, label_of(name), np.concatenate(parts)) for name, parts in values.items()]
    check_targets(options.take, [*values, *found.labels], "column", [*found.labels, *values])
    counts = Counter(plain(word) for column in columns for word in column.label.words)
    stated = {dated.column: dated.said for dated in found.columns}
    _keep_names(columns)
    for column in columns:
        if column.label.role in RISKS:
            column.label = replace(column.label, days=column.label.days or stated[column.name].days)
        if not column.label.unit and (unit := stated[column.name]).unit:
            relative = unit.relative or column.label.relative
            column.label = replace(column.label, scale=unit.scale, currency=unit.currency, relative=relative)
        if meaning := chosen(options.take, [column.name]):
            _as_given(column, meaning, {word for word, count in counts.items() if count > 1})
        else:
            _by_heading(column)
    _of_horizons(columns, options)
    doubts = _of_theoretical(columns)
    _guess_outcomes(columns)
    return {column.name: column for column in columns}, [*doubts, *_guess_var(columns), *_other_profits(columns)]


def require_both(columns: Sequence[Column]) -> None:
    """Asks for whichever of VaR and P&L is missing, if any column could be it."""
    for wanted, roles, meaning, signed in (("VaR", (VAR,), "VaR", True), ("P&L", TESTED, "actual P&L", False)):
        if any(one.label.role in roles for one in columns):
            continue
        spare = [one for one in columns if one.label.role in ("", THEORETICAL) and one.one_signed == signed]
        ways = [Alternative(f"Take “{one.name}” for {wanted}", {"take": entry(one.name, meaning)}) for one in spare]
        if not ways or all(one.one_signed for one in columns):
            has = listed([one.name for one in columns])
            raise InputError(f"The file needs a column headed P&L and one headed VaR, and it has {has}.")
        raise QuestionError(f"No column is taken for {wanted}. Which is it?", "take", {}, *ways[:_MOST_ANSWERS])
