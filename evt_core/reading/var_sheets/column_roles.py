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
from evt_core.reading.var_sheets.recognition import ONE_SIGNED
from evt_core.text.wording import listed
from evt_core.types import Floats

_RISK = words("risk*, risiko*, risque*, riesgo*, rtpl, rtp, rt")

_FEW_SIGNS = 20
"""With no more values than this, changes of sign are not held against a forecast."""
_MOST_SIGN_CHANGES = 0.25
"""The share of its rows on which a forecast may change sign."""
_COUNTING_ROWS = 30
"""A column that goes up by 1 over so many of its first rows only counts them."""
_LARGEST_VAR = 30
"""A column with no heading may be VaR if its median size is from 1 to this many times that of the P&L."""
_LIKE_SIZE = 2
"""Two kinds of one P&L are within this factor of each other in size."""
_LEAST_CORRELATION, _COPY_CORRELATION = 0.6, 0.99999
"""Two kinds of one P&L have a rank correlation between these. Above the second, one is a copy of the other."""
_MOST_COMPARED = 50
"""The number of columns under unknown headings that are compared with the P&L."""
_MOST_PROFIT_DOUBTS = 3
_MOST_ANSWERS = 5


@dataclass(eq=False)
class Column:
    """A column of values, those of all desks together, and what it is taken for.

    The label of one that is not used has no role, and `why` may give the reason. `given` says that the user named its
    meaning.
    """

    name: str
    label: Label
    values: Floats
    given: bool = False
    why: str = ""

    @property
    def one_signed(self) -> bool:
        """Whether nearly all of its values have the same sign, as those of a forecast do."""
        signs = np.sign(self.values)
        return bool(abs(signs.sum()) > ONE_SIGNED * np.abs(signs).sum())

    @property
    def size(self) -> float:
        """The median size of the values that are not 0."""
        if not self.values.any():
            return 0.0
        return float(np.median(np.abs(self.values[self.values != 0])))

    def set_aside(self, why: str) -> None:
        self.label = replace(self.label, role="")
        self.why = why


def _has_role(columns: Sequence[Column], *roles: str) -> bool:
    return any(column.label.role in roles for column in columns)


def _take_as_given(column: Column, meaning: str, shared_words: set[str]) -> None:
    """Give a column the user's meaning. It keeps its heading's unit, and those of its words that could name a desk."""
    column.given = True
    if meaning.casefold() == IGNORE:
        column.set_aside("you said so")
        return
    heading = column.label
    given = label_of(meaning)
    if not given.role:
        raise InputError(
            f"{column.name!r} cannot be taken for {meaning[:40]!r}. Write actual, hypothetical or risk-theoretical "
            f"P&L or loss; VaR or ES, with a level; {DESK}; or {IGNORE}."
        )
    understood = bool(heading.role) and not heading.aside
    names = tuple(word for word in heading.words if understood or plain(word) in shared_words)
    column.label = replace(
        given if given.unit else heading,
        role=given.role,
        level=given.level or heading.level,
        words=given.words or names,
        losses=given.losses,
        days=1,
    )


def _keeps_changing_sign(values: Floats) -> bool:
    signs = np.sign(values[values != 0])
    return len(signs) > _FEW_SIGNS and bool(np.mean(signs[1:] != signs[:-1]) > _MOST_SIGN_CHANGES)


def _check_heading(column: Column) -> None:
    """Set a column aside if the rest of its heading, or its values, belie the role that the heading names."""
    label = column.label
    if label.aside:
        column.set_aside(label.aside if label.role else "")
    elif label.role and np.isin(column.values, (0, 1)).all() and not column.values.all():
        column.set_aside("it holds only 0 and 1")
    elif label.role in RISKS and _keeps_changing_sign(column.values):
        column.set_aside("its sign keeps changing, as that of a forecast does not")


def _keep_desk_names(columns: Sequence[Column]) -> None:
    """Take 'change' or 'limit' for part of a desk's name where a P&L and a VaR share it, with other words."""
    of_profits = {column.label.words for column in columns if column.label.is_outcome and not column.one_signed}
    of_var = {column.label.words for column in columns if column.label.role == VAR}
    names = of_profits & of_var
    for column in columns:
        if len(column.label.words) > 1 and column.label.words in names:
            column.label = replace(column.label, aside="")


def _add_stated(column: Column, stated: Label) -> None:
    """Fill in the horizon and the unit that a heading lacks from what its cells or the titles have `stated`."""
    if column.label.role in RISKS:
        column.label = replace(column.label, days=column.label.days or stated.days)
    if stated.unit and not column.label.unit:
        relative = stated.relative or column.label.relative
        column.label = replace(column.label, scale=stated.scale, currency=stated.currency, relative=relative)


def _unnamed(columns: Sequence[Column]) -> list[Column]:
    """List the columns that say nothing of themselves, and are no count of the rows."""
    return [
        column
        for column in columns
        if not (column.label.role or column.label.aside or column.given or column.why)
        and role_of(column.name) not in (Role.DATE, Role.CODE, Role.VOLUME)
        and not np.all(np.diff(column.values[:_COUNTING_ROWS]) == 1)
    ]


def _settle_theoretical(columns: Sequence[Column]) -> list[Doubt]:
    """Take a P&L that is only called 'theoretical' for the hypothetical one, which is what many banks mean by it.

    Only beside a hypothetical P&L is it surely the risk model's. Beside an actual one, the guess is doubted.
    """
    vague = [
        column
        for column in columns
        if column.label.role == THEORETICAL and not (column.given or _RISK.search(plain(column.name)))
    ]
    if not vague or _has_role(columns, HYPOTHETICAL):
        return []
    for column in vague:
        column.label = replace(column.label, role=HYPOTHETICAL)
    if not _has_role(columns, ACTUAL):
        return []

    def take_as(role: str) -> dict[str, str]:
        return {"take": ";".join(entry(column.name, replace(column.label, role=role).meaning) for column in vague)}

    text = (
        f"“{vague[0].name}” was taken for hypothetical P&L, which VaR is tested against, "
        "and not for the risk model's own."
    )
    return [Doubt(text, (Alternative("It is risk-theoretical", take_as(THEORETICAL)),), keep=take_as(HYPOTHETICAL))]


def _guess_outcomes(columns: Sequence[Column]) -> None:
    """Where no heading names a P&L to test, take each column of gains and losses for one."""
    if _has_role(columns, *TESTED):
        return
    for column in _unnamed(columns):
        if column.size and not column.one_signed:
            column.label = replace(column.label, role=ACTUAL, level=None)


def _guess_var(columns: Sequence[Column]) -> list[Doubt]:
    """Where no heading says VaR, take columns of one sign and the right size, if they name a level or have no rival."""
    outcomes = [column for column in columns if column.label.role in TESTED and column.size]
    if not outcomes or _has_role(columns, VAR):
        return []
    likely = [
        column
        for column in _unnamed(columns)
        if column.one_signed and 1 < column.size / outcomes[0].size < _LARGEST_VAR
    ]
    with_level = [column for column in likely if column.label.level]
    # Two such columns with no headings at all are taken for a VaR and then its ES.
    bare_pair = len(likely) == 2 and all(column.name.startswith("column ") for column in likely)
    if with_level:
        taken = with_level
    elif len(likely) == 1 or bare_pair:
        taken = likely
    else:
        return []
    for position, column in enumerate(taken):
        role = ES if bare_pair and position > 0 else VAR
        names = column.label.words if len(with_level) > 1 else ()
        column.label = replace(column.label, role=role, words=names)
    guesses = listed([f"“{column.name}” for {column.label.meaning}" for column in taken])
    keep = {"take": ";".join(entry(column.name, column.label.meaning) for column in taken)}
    return [Doubt(f"No heading says VaR. By their values, took {guesses}.", keep=keep)]


def _moves_like(column: Column, outcome: Column) -> bool:
    """Whether a column is of an outcome's size and moves with it, but is no copy of it."""
    return (
        len(outcome.values) == len(column.values)
        and 1 / _LIKE_SIZE < column.size / outcome.size < _LIKE_SIZE
        and _LEAST_CORRELATION < rank_correlation(outcome.values, column.values) < _COPY_CORRELATION
    )


def _doubt_unused_profits(columns: Sequence[Column]) -> list[Doubt]:
    """Doubt each column under an unknown heading that moves as a P&L does: it may be a kind that the sheet lacks."""
    outcomes = [column for column in columns if column.label.is_outcome and column.size]
    lacking = [role for role in OUTCOMES if not _has_role(outcomes, role)]
    if not lacking:
        return []
    doubts = []
    for column in _unnamed(columns)[:_MOST_COMPARED]:
        twin = next((outcome for outcome in outcomes if _moves_like(column, outcome)), None)
        if twin is None:
            continue
        meanings = [replace(twin.label, role=role).meaning for role in lacking]
        alternatives = tuple(
            Alternative(f"It is the {meaning}", {"take": entry(column.name, meaning)}) for meaning in meanings
        )
        text = f"“{column.name}” is not used, but it moves as “{twin.name}” does."
        doubts.append(Doubt(text, alternatives, keep={"take": entry(column.name, IGNORE)}))
    return doubts[:_MOST_PROFIT_DOUBTS]


def _set_aside_long_horizons(columns: Sequence[Column], options: SheetOptions) -> None:
    """Set aside the columns that are for several days, since a day's loss tests only a day's VaR.

    A column that the user has scaled stays. So does a VaR or a P&L that has no one-day column to stand in for it.
    """
    for role in (*RISKS, *TESTED, THEORETICAL):
        of_role = [column for column in columns if column.label.role == role]
        longer = [
            column for column in of_role if column.label.days > 1 and chosen(options.scale, ["", column.name]) is None
        ]
        if role == ES or len(longer) < len(of_role):
            for column in longer:
                column.set_aside(f"it is for {column.label.days} days")


def columns_of(contents: SheetContents, options: SheetOptions) -> tuple[dict[str, Column], list[Doubt]]:
    """Decide what each column of a sheet is. Returns the columns by name, and the doubts about what was guessed."""
    values: dict[str, list[Floats]] = {}
    for dated in contents.columns:
        values.setdefault(dated.name, []).append(dated.values)
    columns = [Column(name, label_of(name), np.concatenate(pieces)) for name, pieces in values.items()]
    check_targets(options.take, [*values, *contents.label_columns], "column", [*contents.label_columns, *values])

    word_counts = Counter(plain(word) for column in columns for word in column.label.words)
    shared_words = {word for word, count in word_counts.items() if count > 1}
    stated = {dated.name: dated.stated for dated in contents.columns}
    _keep_desk_names(columns)
    for column in columns:
        _add_stated(column, stated[column.name])
        if meaning := chosen(options.take, [column.name]):
            _take_as_given(column, meaning, shared_words)
        else:
            _check_heading(column)
    _set_aside_long_horizons(columns, options)

    doubts = _settle_theoretical(columns)
    _guess_outcomes(columns)
    doubts += _guess_var(columns)
    doubts += _doubt_unused_profits(columns)
    return {column.name: column for column in columns}, doubts


def _ask_for(columns: Sequence[Column], wanted: str, *, meaning: str, one_signed: bool) -> InputError:
    """Make the question of which column is the `wanted` one, or a refusal if none could be."""
    spare = [column for column in columns if column.label.role in ("", THEORETICAL) and column.one_signed == one_signed]
    if not spare or all(column.one_signed for column in columns):
        names = listed([column.name for column in columns])
        return InputError(f"The file needs a column headed P&L and one headed VaR, and it has {names}.")
    answers = [
        Alternative(f"Take “{column.name}” for {wanted}", {"take": entry(column.name, meaning)})
        for column in spare[:_MOST_ANSWERS]
    ]
    return QuestionError(f"No column is taken for {wanted}. Which is it?", "take", {}, *answers)


def require_both(columns: Sequence[Column]) -> None:
    """Ask for whichever of VaR and P&L is missing, or refuse the sheet if no column could be it."""
    if not _has_role(columns, VAR):
        raise _ask_for(columns, "VaR", meaning="VaR", one_signed=True)
    if not _has_role(columns, *TESTED):
        raise _ask_for(columns, "P&L", meaning="actual P&L", one_signed=False)
