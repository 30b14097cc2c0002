"""What a heading says of its column: P&L, VaR or ES; of what level, horizon and unit; and whose."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from evt_core.data.desks import ACTUAL, HYPOTHETICAL, OUTCOMES, THEORETICAL
from evt_core.reading.cells.headings import CUMULATIVE, Role, names_losses, plain, role_of, words
from evt_core.text.money import CURRENCIES, SIGNS
from evt_core.text.wording import percent

VAR = "var"
ES = "es"
RISKS = (VAR, ES)
TOTAL = "Total"

_LONGEST_HEADING = 200
"""The characters of a heading that are read."""
_LONGEST_HORIZON = 59
"""More days than this are a model's window."""
_LOWEST_LEVEL, _HIGHEST_LEVEL = 0.8, 0.99999
"""A number in a heading that lies outside these is no level."""
_LOWEST_BARE_PERCENT = 90
"""A whole number with no percent sign is a level only from here up."""
_SCALE_NAMES = {1e3: "thousands", 1e6: "millions", 1e9: "billions", 1e-2: "%", 1e-4: "bp"}
_NUMBER_WORDS = {"one": "1", "ten": "10"}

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
_ES = re.compile(
    r"(?i)expected[ -]?(?:shortfall|tail loss)|(?:conditional|tail)[ -]+(?:var\b|value.at.risk)|shortfall"
    r"|\b(?:[cta]-?var|etl|cte)\b"
)
_BARE_ES = re.compile(r"(?i)\bes\b")
_METHODS = {"h": "Historical", "p": "Parametric"}
_VAR = re.compile(r"(?i)value.?at.?risk|\bvar\b|风险价值|在险价值")
_TAILED = re.compile(r"(?i)\b(?:var|es|etl|[ctas]var|[qp])(?=\.?\d)")
_HORIZON = re.compile(r"(?i)(?<![\d.,])\b(\d{1,3}|one|ten)[ -]?(?:d|days?|j|jours?|tage?s?|días?|dias?)\b")
_RELATIVE_DAY = re.compile(r"(?i)\b[td] ?[-+−] ?\d\b")
_NUMBER = re.compile(r"(?i)(?<![\w.,])(\d*[.,]?\d+) ?(%|pct\b|pc\b|percent\b|th\b)?(?![^\W_])")
_CURRENCY = rf"(?:(?<![A-Za-z])(?i:{'|'.join(CURRENCIES)})(?![A-Za-z])|[{''.join(SIGNS.values())}])"
_CODE_OF_SIGN = {sign: code for code, sign in SIGNS.items() if sign in "€£₹₩₺"}
"""The signs that stand for one currency only."""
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


@dataclass(frozen=True, kw_only=True)
class Label:
    """What a heading says of its column."""

    role: str = ""
    """An outcome, `VAR`, `ES` or empty."""
    level: float | None = None
    words: tuple[str, ...] = ()
    """The words that are left, which may name a desk or a model."""
    losses: bool = False
    """Whether a positive outcome is a loss."""
    days: int = 0
    """The horizon, or 0 where none is stated."""
    scale: float | None = None
    """The size of the unit, as 1,000 for thousands, or None where none is stated."""
    currency: str = ""
    relative: bool = False
    """Whether the values are returns, and not money."""
    aside: str = ""
    """Why a column that has a role's word is none of them."""

    @property
    def is_outcome(self) -> bool:
        return self.role in OUTCOMES

    @property
    def meaning(self) -> str:
        """The role and the level, in words that `label_of` reads back."""
        if not self.role:
            return "ignore"
        if self.role in RISKS:
            name = "VaR" if self.role == VAR else "ES"
            return f"{name} {percent(self.level)}" if self.level else name
        name = OUTCOMES[self.role]
        return name.replace("P&L", "loss") if self.losses else name

    @property
    def unit(self) -> str:
        """The currency and the scale in words, as 'EUR thousands'."""
        size = _SCALE_NAMES.get(self.scale or 1, "")
        return f"{self.currency} {size}".strip()


def level_in(digits: str, marked: bool = False) -> float | None:
    """Read a number as a level, if it is one.

    99, 0.99, 1% and 0.01 are one level. A bare 1 or 5 is none, unless it is `marked` as a percentage.
    """
    value = float(digits.replace(",", "."))
    if digits.isdecimal() and not marked:
        # A heading such as VaR975 or var_01 has lost its decimal point.
        if re.fullmatch(r"0?9\d\d\d?|09\d", digits):
            value = float(f"0.{digits.lstrip('0')}")
        elif digits in ("01", "05", "025", "005", "001"):
            value = float(f"0.{digits}")
        elif not _LOWEST_BARE_PERCENT <= value < 100:
            return None
    share = value / 100 if marked or value >= 1 else value
    level = round(max(share, 1 - share), 9)
    return level if _LOWEST_LEVEL <= level <= _HIGHEST_LEVEL else None


def _unglued(match: re.Match[str]) -> str:
    """Part a scale from its currency, as in 'kEUR' or 'USDm'. The T of 'TEUR' is a thousand."""
    scale = match[1] or match[4] or "k"
    currency = match[2] or match[3]
    return f" {scale} {currency} "


def _spaced(text: str) -> str:
    """Rewrite a heading so that every word that matters stands by itself."""
    text = re.sub(r"(?i)buy.(?:and|&).hold", "hypothetical", text[:_LONGEST_HEADING])
    text = _PNL.sub(" pnl ", unicodedata.normalize("NFKC", text[:_LONGEST_HEADING]))
    text = re.sub(r"(?i)(?<![^\W_])([cs]?)[ _]?va[ _]r(?![a-z])", r" \1var", text)  # va_r, from splitting at capitals
    text = re.sub(r"(?i)\b([hp])var(?![a-z])", lambda match: f"{_METHODS[match[1].lower()]} var ", text)  # HVaR
    text = re.sub(r"(?<![A-Z])[CTSIM]VaR|\b[cs]VaR|VaR", lambda match: f" {match[0].lower()} ", text)  # RatesCVaR
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)  # RiskTheoretical
    text = re.sub(r"(?<!\d)(0|9\d|2)[_p](\d+)(?![^\W_])", r"\1.\2", text)  # 97_5 and 97p5
    text = _GLUED_SCALE.sub(_unglued, text.replace("_", " "))
    text = re.sub(r"(?i)(?<=\d)(?=(?:var|es)\b)", " ", text)  # 99var
    return _TAILED.sub(lambda match: f"{match[0]} ", text)  # var99


def _cut_out(text: str, match: re.Match[str]) -> str:
    return f"{text[: match.start()]} {text[match.end() :]}"


def _take_horizon(text: str) -> tuple[int, str]:
    """Return the horizon in days, or 0, and the rest of the text."""
    days = 0
    rest = text
    for match in _HORIZON.finditer(text):
        count = int(_NUMBER_WORDS.get(match[1].lower(), match[1]))
        if count <= _LONGEST_HORIZON:
            days = count
            rest = rest.replace(match[0], " ", 1)
    return days, rest


def _take_risk(text: str) -> tuple[str, str]:
    """Return `ES`, `VAR` or nothing, and the rest of the text. ES comes first, since 'conditional VaR' is one."""
    for role, pattern in ((ES, _ES), (VAR, _VAR)):
        if pattern.search(text):
            return role, pattern.sub(" ", text)
    return "", text


def _take_level(text: str) -> tuple[float | None, str]:
    """Return the level and the rest of the text. A number with a percent sign counts first, and else the last."""
    candidates = []
    for match in _NUMBER.finditer(text):
        marked = bool(match[2])
        level = level_in(match[1], marked)
        if level and not _DECAY.search(text[: match.start()]):
            candidates.append((marked, match.span(), level))
    if not candidates:
        return None, text
    _, (start, end), level = max(candidates)
    return level, f"{text[:start]} {text[end:]}"


def _currency(text: str) -> str:
    """Return the first currency in a text, by its code where that is plain, or else by its sign."""
    match = re.search(_CURRENCY, text)
    if not match:
        return ""
    return _CODE_OF_SIGN.get(match[0], match[0].upper())


def _take_unit(text: str) -> tuple[float | None, str, str]:
    """Return the scale, the currency and the rest of the text."""
    currency = _currency(text)
    for scale, pattern in _SCALED.items():
        for match in pattern.finditer(text):
            # A capital letter by itself, as in 'Desk M', is a name.
            follows_a_word = match.start() > 0 and text[match.start() - 1] not in "(["
            is_name = match[0] in ("K", "M") and follows_a_word and not currency
            if not is_name:
                return scale, currency, re.sub(_CURRENCY, " ", _cut_out(text, match))
    text = re.sub(_CURRENCY, " ", text)
    for scale, pattern in ((1e-2, _PERCENT), (1e-4, _POINTS)):
        if pattern.search(text):
            return scale, currency, pattern.sub(" ", text)
    return None, currency, text


def _is_profit_word(token: str) -> bool:
    return role_of(token) in (Role.PNL, Role.RETURN)


def _take_outcome(tokens: list[str]) -> tuple[str, list[str]]:
    """Return the role, if these words name an outcome, and the other words."""
    kinds = {token: kind for token in tokens for kind, pattern in _KINDS.items() if pattern.search(plain(token))}
    profit_words = [token for token in tokens if _is_profit_word(token) or _RESULT.search(plain(token))]
    # "Fixed income" and "Real estate" are desks.
    if "fixed" in map(plain, tokens):
        profit_words = [token for token in profit_words if plain(token) != "income"]
    if not profit_words:
        kinds = {token: kind for token, kind in kinds.items() if plain(token) not in ("real", "rt", "act")}
    if not (profit_words or kinds):
        return "", tokens
    role = next((kind for kind in _KINDS if kind in kinds.values()), ACTUAL)
    return role, [token for token in tokens if token not in profit_words and kinds.get(token) != role]


def _why_aside(text: str) -> str:
    """Say why a column is neither a day's P&L nor its forecast, whatever role its heading names. Empty if it may be."""
    text = plain(text)
    if match := _NOT_A_FORECAST.search(text):
        return f"its heading says “{match[0]}”"
    if CUMULATIVE.search(text):
        return "it is a running total"
    if _FEES.match(text):
        return "it is only the fees"
    return ""


def _desk_words(tokens: list[str]) -> tuple[str, ...]:
    """Keep the words that could name a desk, each once. All words for the whole firm become `TOTAL`."""
    # In its plain form "à" could not be told from the name of desk A.
    meaningful = [token for token in tokens if token != "à" and not _FILLER.fullmatch(plain(token))]
    names = [TOTAL if _TOTAL.fullmatch(plain(token)) else token for token in meaningful]
    return tuple(dict.fromkeys(names))


def _positive_is_loss(heading: str, rest: str) -> bool:
    """Whether a positive outcome is a loss: as the heading spells it out, or else by the words in the `rest` of it."""
    if spelled := _LOSS_SIGN.search(heading):
        return any(spelled.groups())
    return names_losses(rest)


@lru_cache(maxsize=4096)
def label_of(heading: str) -> Label:
    """Read a heading. Each step takes out what it understands, and the words that are left may name a desk."""
    text = _RELATIVE_DAY.sub(" ", _spaced(heading))
    days, text = _take_horizon(text)
    risk, text = _take_risk(text)
    names_outcome = bool(_take_outcome(re.findall(r"[^\W_]+", text))[0])
    # Beside VaR or P&L, "ES" is the name of a desk.
    if not (risk or names_outcome) and _BARE_ES.search(text):
        risk = ES
        text = _BARE_ES.sub(" ", text)
    level = None
    if risk or not names_outcome:
        level, text = _take_level(text)
    scale, currency, text = _take_unit(text)

    tokens = re.findall(r"[^\W_]+(?:[&.][^\W_]+)*", text)
    if risk:
        role = risk
        other_tokens = [token for token in tokens if not _is_profit_word(token)]
    else:
        role, other_tokens = _take_outcome(tokens)
    return Label(
        role=role,
        level=level,
        words=_desk_words(other_tokens),
        losses=not risk and _positive_is_loss(heading, text),
        days=days,
        scale=scale,
        currency=currency,
        relative=(scale or 1) < 1 or any(role_of(token) is Role.RETURN for token in tokens),
        aside=_why_aside(text),
    )
