"""What a heading says of its column: P&L, VaR or ES; of what level, horizon and unit; and whose."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from evt_core.data.desks import ACTUAL, HYPOTHETICAL, OUTCOMES, THEORETICAL
from evt_core.reading.cells.headings import CUMULATIVE, Role, names_losses, plain, role_of, words
from evt_core.text.money import CURRENCIES, SIGNS
from evt_core.text.wording import percent

VAR, ES = "var", "es"
RISKS = (VAR, ES)
TOTAL = "Total"

_PNL = re.compile(
    r"(?i:(?<![^\W_])(?:p ?[&/_+] ?l|pn[ _]l|p ?y ?g)(?![^\W_])|p&l|pnl|pandl"
    r"|(?:profits?|gains?) ?(?:and|or|[&/-])? ?\(?loss(?:es)?\)?)"
    r"|GuV|G[/&]V\b|(?<=[a-z])PL(?![a-z])"
)
_LOSS_SIGN = re.compile(
    r"(?i)loss(?:es)?(?: is| are| as|[ =:(])*(?:(?P<plus>pos|\+)|neg|[-−] ?(?:\)|$|ve))"
    r"|(?:(?P<first>positive|\+)|negative)(?: is| ?=) ?(?:a )?loss|(?P<bracket>\((?:gain|profit)s?\))"
)
"""A heading that spells its convention out, as 'P&L (loss positive)' and 'Loss/(Gain)' do."""
_DECAY = re.compile(r"(?i)(?:ewma|lambda|λ|decay)\W*$")
_LONGEST_HORIZON = 59
"""More days than this are a model's window."""
_ES = re.compile(
    r"(?i)expected[ -]?(?:shortfall|tail loss)|(?:conditional|tail)[ -]+(?:var\b|value.at.risk)|shortfall"
    r"|\b(?:[cta]-?var|etl|cte)\b"
)
_METHODS = {"h": "Historical", "p": "Parametric"}
_VAR = re.compile(r"(?i)value.?at.?risk|\bvar\b|风险价值|在险价值")
_TAILED = re.compile(r"(?i)\b(?:var|es|etl|[ctas]var|[qp])(?=\.?\d)")
_HORIZON = re.compile(r"(?i)(?<![\d.,])\b(\d{1,3}|one|ten)[ -]?(?:d|days?|j|jours?|tage?s?|días?|dias?)\b")
_RELATIVE_DAY = re.compile(r"(?i)\b[td] ?[-+−] ?\d\b")
_NUMBER = re.compile(r"(?i)(?<![\w.,])(\d*[.,]?\d+) ?(%|pct\b|pc\b|percent\b|th\b)?(?![^\W_])")
_CURRENCY = rf"(?:(?<![A-Za-z])(?i:{'|'.join(CURRENCIES)})(?![A-Za-z])|[{''.join(SIGNS.values())}])"
_SCALES = {
    1e3: r"k|'?000'?s?|thousands?|tsd|t(?=eur)",
    1e6: r"m|mm|mn|mio|mln|millions?",
    1e9: r"bn|bln|mrd|billions?",
}
_SCALED = {scale: re.compile(rf"(?i)(?<![^\W_])(?:{pattern})(?![^\W_])(?!\.\d)") for scale, pattern in _SCALES.items()}
_GLUED_SCALE = re.compile(rf"(?i)\b(?:([km])|t(?=eur))({'|'.join(CURRENCIES)})\b|\b({'|'.join(CURRENCIES)})([km]+)\b")
_PERCENT = re.compile(r"(?i)%|\b(?:pct|percent)\b")
_POINTS = re.compile(r"\b(?:bps?|BPS)\b")

_KINDS = {
    THEORETICAL: words("rtpl, rtp, rt, theoretical, theo, theoreti*, risikotheoreti*, théorique, teórico"),
    HYPOTHETICAL: words("hypo, hyp, hpl, hypothet*, hipot*, ipotet*, clean, static"),
    ACTUAL: words("actual*, act, apl, dirty, realised, realized, réel*, real, effecti*, effettiv*, tatsächlich*"),
}
_RESULT = words("result, ergebnis*, résultat*, resultado*, risultato, wertänderung*, outcome, revenue*, income")
_FEES = words("fee, fees, commission*")
_TOTAL = words("total, firm, firmwide, aggregate, overall, gesamt*")
_NOT_A_FORECAST = words(
    "limit*, breach*, exception*, violation*, exceed*, excess*, overshoot*, outlier*, flag, hit, utilis*, utiliz*, "
    "usage, ratio, change, chg, diff*, stress*, svar, ivar, mvar, incremental, marginal, component, contribution, "
    "average, avg, multiplier, unexplained, ausreißer, upper, date, überschreit*, dépassement*"
)
_FILLER = words(
    "daily, day, days, net, of, the, in, at, for, de, du, des, au, al, zum, positive, negative, is, risk, "
    "value, amount, forecast*, predicted, estimate*, "
    "reported, prev, previous, prior, next, level, confidence, conf, cl, ci, alpha, quantile, percentile, q, p, "
    "one, tailed, lower, täglich*, quotidien*, diario, gain*"
)


@dataclass(frozen=True)
class Label:
    """`role` is an outcome, `VAR`, `ES` or empty. `words` are what is left, which may name a desk or a model.

    `aside` says why a column that has a role's word is none of them. `days` is 0 and `scale` None where no horizon
    or unit is stated.
    """

    role: str = ""
    level: float | None = None
    words: tuple[str, ...] = ()
    losses: bool = False
    days: int = 0
    scale: float | None = None
    currency: str = ""
    relative: bool = False
    aside: str = ""

    @property
    def is_outcome(self) -> bool:
        return self.role in OUTCOMES

    @property
    def meaning(self) -> str:
        """In words that `label_of` reads back."""
        if self.role in RISKS:
            return f"{'VaR' if self.role == VAR else 'ES'} {percent(self.level) if self.level else ''}".strip()
        return OUTCOMES[self.role].replace("P&L", "loss" if self.losses else "P&L") if self.role else "ignore"

    @property
    def unit(self) -> str:
        size = {1e3: "thousands", 1e6: "millions", 1e9: "billions", 1e-2: "%", 1e-4: "bp"}.get(self.scale or 1, "")
        return f"{self.currency} {size}".strip()


def level_in(digits: str, marked: bool = False) -> float | None:
    """99, 0.99, 1% and 0.01 are one level. A bare 1 or 5 is none, unless it is `marked` as a percentage."""
    value = float(digits.replace(",", "."))
    if digits.isdecimal() and not marked:
        if re.fullmatch(r"0?9\d\d\d?|09\d", digits):
            value = float(f"0.{digits.lstrip('0')}")
        elif digits in ("01", "05", "025", "005", "001"):
            value = float(f"0.{digits}")
        elif not 90 <= value < 100:
            return None
    share = value / 100 if marked or value >= 1 else value
    level = round(max(share, 1 - share), 9)
    return level if 0.8 <= level <= 0.99999 else None


def _spaced(text: str) -> str:
    """With every word that matters standing by itself."""
    text = re.sub(r"(?i)buy.(?:and|&).hold", "hypothetical", text[:200])
    text = _PNL.sub(" pnl ", unicodedata.normalize("NFKC", text[:200]))
    text = re.sub(r"(?i)(?<![^\W_])([cs]?)[ _]?va[ _]r(?![a-z])", r" \1var", text)  # as tools that split VaR write it
    text = re.sub(r"(?i)\b([hp])var(?![a-z])", lambda found: f"{_METHODS[found[1].lower()]} var ", text)
    text = re.sub(r"(?<![A-Z])[CTSIM]VaR|\b[cs]VaR|VaR", lambda found: f" {found[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    text = re.sub(r"(?<!\d)(0|9\d|2)[_p](\d+)(?![^\W_])", r"\1.\2", text).replace("_", " ")
    text = _GLUED_SCALE.sub(lambda found: f" {found[1] or found[4] or 'k'} {found[2] or found[3]} ", text)
    return _TAILED.sub(lambda found: f"{found[0]} ", re.sub(r"(?i)(?<=\d)(?=(?:var|es)\b)", " ", text))


def _level(text: str) -> tuple[float | None, str]:
    """A number with a percent sign before any other, and else the last."""
    numbers = (one for one in _NUMBER.finditer(text) if not _DECAY.search(text[: one.start()]))
    found = [(bool(one[2]), one.span(), level_in(one[1], bool(one[2]))) for one in numbers]
    if not (levels := [one for one in found if one[2]]):
        return None, text
    _, (start, end), level = max(levels)
    return level, f"{text[:start]} {text[end:]}"


def _unit(text: str) -> tuple[float | None, str, str]:
    """The scale, the currency and the rest. A capital letter by itself, as in 'Desk M', is a name."""
    signs = {sign: code for code, sign in SIGNS.items()}
    currency = (
        (signs[mark[0]] if mark[0] in "€£₹₩₺" else mark[0].upper()) if (mark := re.search(_CURRENCY, text)) else ""
    )
    for scale, pattern in _SCALED.items():
        for found in pattern.finditer(text):
            if not (found[0] in ("K", "M") and not currency and text[found.start() - 1 : found.start()] not in "(["):
                return scale, currency, re.sub(_CURRENCY, " ", text[: found.start()] + " " + text[found.end() :])
    text = re.sub(_CURRENCY, " ", text)
    for scale, pattern in ((1e-2, _PERCENT), (1e-4, _POINTS)):
        if pattern.search(text):
            return scale, currency, pattern.sub(" ", text)
    return None, currency, text


def _outcome(tokens: list[str]) -> tuple[str, list[str]]:
    """The role, if these words name an outcome, and the other words."""
    kinds = {token: kind for token in tokens for kind, pattern in _KINDS.items() if pattern.search(plain(token))}
    named = [one for one in tokens if role_of(one) in (Role.PNL, Role.RETURN) or _RESULT.search(plain(one))]
    # "Fixed income" and "Real estate" are desks.
    named = [one for one in named if plain(one) != "income" or "fixed" not in map(plain, tokens)]
    kinds = {token: kind for token, kind in kinds.items() if named or plain(token) not in ("real", "rt", "act")}
    if not (named or kinds):
        return "", tokens
    role = next((kind for kind in _KINDS if kind in kinds.values()), ACTUAL)
    return role, [token for token in tokens if token not in named and kinds.get(token) != role]


@lru_cache(maxsize=4096)
def label_of(heading: str) -> Label:
    text, role, days = _RELATIVE_DAY.sub(" ", _spaced(heading)), "", 0
    for horizon in _HORIZON.finditer(text):
        if (count := int({"one": "1", "ten": "10"}.get(horizon[1].lower(), horizon[1]))) <= _LONGEST_HORIZON:
            days, text = count, text.replace(horizon[0], " ", 1)
    for risk, pattern in ((ES, _ES), (VAR, _VAR)):
        if not role and pattern.search(text):
            role, text = risk, pattern.sub(" ", text)
    rest = _outcome(re.findall(r"[^\W_]+", text))[0]
    if not (role or rest) and re.search(r"(?i)\bes\b", text):
        role, text = ES, re.sub(r"(?i)\bes\b", " ", text)
    level, text = _level(text) if role or not rest else (None, text)
    scale, currency, text = _unit(text)
    tokens = re.findall(r"[^\W_]+(?:[&.][^\W_]+)*", text)
    outcome, others = _outcome(tokens)
    if role:
        others = [token for token in tokens if role_of(token) not in (Role.PNL, Role.RETURN)]
    aside = ""
    if found := _NOT_A_FORECAST.search(plain(text)):
        aside = f"its heading says “{found[0]}”"
    elif CUMULATIVE.search(plain(text)):
        aside = "it is a running total"
    elif _FEES.match(plain(text)):
        aside = "it is only the fees"
    spelled = _LOSS_SIGN.search(heading)
    names = (
        TOTAL if _TOTAL.fullmatch(plain(one)) else one
        for one in others
        if one != "à" and not _FILLER.fullmatch(plain(one))
    )
    return Label(
        role or outcome,
        level,
        tuple(dict.fromkeys(names)),
        not role and (any(spelled.groups()) if spelled else names_losses(text)),
        days,
        scale,
        currency,
        (scale or 1) < 1 or any(role_of(token) is Role.RETURN for token in tokens),
        aside,
    )
