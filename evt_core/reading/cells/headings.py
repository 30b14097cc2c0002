"""What a column's heading says about it, in the main languages."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

Words = re.Pattern[str]

_LETTERS = str.maketrans({"ı": "i", "ł": "l", "ø": "o"})
_LONGEST_TEXT = 200
"""Only so many characters of a heading are looked at."""
_UNSPACED_SCRIPTS = 0x1000
"""Letters past this code point are taken to be of a script with no spaces between its words, such as Chinese."""


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Reduce text to lower case with no accents or punctuation, and split camelCase into words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", text[:_LONGEST_TEXT])
    decomposed = unicodedata.normalize("NFKD", spaced.casefold().translate(_LETTERS))
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", unaccented))


def words(vocabulary: str) -> Words:
    """Compile a pattern that finds any comma-separated entry in `plain` text: a whole word, or with * its start."""
    patterns = []
    for entry in vocabulary.split(","):
        word = re.escape(plain(entry))
        if any(ord(letter) > _UNSPACED_SCRIPTS for letter in word):
            patterns.append(word)
        elif entry.strip().endswith("*"):
            patterns.append(rf"\b{word}")
        else:
            patterns.append(rf"\b{word}\b")
    return re.compile("|".join(patterns))


class Role(Enum):
    """What a column holds, by its heading. The roles that can be a series come first, the most wanted first."""

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    RETURN = 3
    PNL = 4
    UNKNOWN = 5
    QUOTE = 6
    CHANGE = 7
    PREVIOUS = 8
    VOLUME = 9
    CODE = 10
    DATE = 11


LAST_USABLE = Role.CHANGE
"""The last of the roles that can be a series."""

ADJUSTED = words(
    "adj, adjusted, adjclose, adjcp, adjprc*, adjhigh, adjlow, bereinigt*, angepasst*, ajust*, aggiustat*, "
    "rettificat*, düzeltilmiş, скорр*, 复权, 復權, 调整, 調整, 수정"
)
_HIGH = (
    "high, highest, adjhigh, hi, hiprc, askhi, prchd, max, hoch, höchst*, haut, máxim*, massimo, "
    "maksym*, yüksek, макс*, "
    "najwyższy, hoog, 最高, 高値, 고가"
)
_LOW = (
    "low, lowest, adjlow, lo, loprc, bidlo, prcld, min, tief*, bas, mínim*, düşük, мин, миним*, najniższy, laag, "
    "最低, 安値, 저가"
)
_OPEN = (
    "open, opening, adjopen, opn*, openprc, eröffn*, erster, ouv*, apertura, abertura, açılış, откр*, otwar*, "
    "开盘, 開盤, 始値, 시가"
)
_LOSS = "loss, losses, verlust*, perte*, pérdida*, perda*, perdit*, zarar, убыт*, 损失, 損失"
_GAIN = "pnl, p l, pl, pn l, profit*, gewinn*, guv, kâr, прибыль, 盈亏, 损益, 損益"
_ANY_FIGURE = "value, level, rate, wert, valor, значение"
_PATTERNS = {
    Role.PREVIOUS: words(
        "prev, previous, prevclose, prior, preclose, pre close, yesterday*, vortag*, veille, précédent*, anterior, "
        "önceki, пред, предыд*, vorige, 前收, 昨收, 前日, 전일"
    ),
    Role.VOLUME: words(
        "vol, volum*, turnover, shares, trades, traded qty, quantity, qty, openint, open interest, market cap, "
        "marketcap, dividend*, split*, capital gains, factor, umsatz, stück*, hac, hacim, объем*, объём*, оборот, "
        "wolumen, negociado, 成交, 交易量, 换手, 市值, 出来高, 売買, 거래량"
    ),
    Role.CODE: words(
        "ticker*, symbol*, code, isin, cusip, sedol, permno, gvkey, ric, id, secid, name, instrument, security, wkn, "
        "código, kod*, sembol, тикер, код, unnamed, 代码, 代碼, 名称, コード, 銘柄, 종목"
    ),
    Role.QUOTE: words(f"{_OPEN}, {_HIGH}, {_LOW}, bid, ask, vwap"),
    Role.PNL: words(f"{_GAIN}, cumpnl, dtd, {_LOSS}"),
    Role.RETURN: words(
        "return*, ret, retx, rets, logret*, cumret*, dret*, vwret*, ewret*, rendite*, rendement*, rendimento*, "
        "rendimiento*, retorno*, rentabilid*, getiri*, доходность, 收益, 報酬, リターン, 収益, 수익률"
    ),
    Role.CHANGE: words(
        "change, chg, var, variation, variación, variação, veränderung, fark, değişim, изм*, 涨跌, 漲跌, 変化, 騰落"
    ),
    Role.CLOSE: words(
        "close, closing, closeprice, clspr*, prccd, settle*, schluss*, clôture, cierre, fechamento, fecho, "
        "chiusura, slot*, kapanış, закр*, zamknię*, 收盘, 收盤, 收市, 終値, 종가"
    ),
    Role.DATE: words(
        "date*, dt, trddt, time, timestamp, day, period, month, year, week, tradedate, datadate, caldt, datum, zeit*, "
        "tag, handelstag, fecha, data, tarih, дата, время, jour, séance, "
        "日期, 时间, 時間, 日付, 基準日, 年月日, 날짜, 일자"
    ),
    Role.PRICE: words(
        f"{_ANY_FIGURE}, price, prices, prc, px, last, nav, zuletzt, letzter, kurs, preis, dernier, cours, prix, "
        "último, precio, preço, cotação, prezzo, koers, şimdi, son, fiyat, цена, курс, 价格, 净值, 価格, 基準価額"
    ),
}
"""A heading takes the first of these roles whose words it has."""
_LETTER_ROLES = {"p": Role.PRICE, "c": Role.CLOSE, "o": Role.QUOTE, "h": Role.QUOTE, "l": Role.QUOTE, "v": Role.VOLUME}
_FILLER = words(
    "daily, weekly, monthly, official, spot, share, stock, unit, per, fund, index, net, asset, obs, trade, traded, "
    "mid, market, local, end, of, day, eod, in, de, di, du, usd, eur, gbp, jpy, chf, cny, inr, 价, 價, 指數, 指数"
)
YIELD = words("yield*, interest")
SPREAD = words("spread*, oas, cds*")
HIGH = words(_HIGH)
LOW = words(_LOW)
OPEN = words(_OPEN)
ANY_FIGURE = words(_ANY_FIGURE)
_LOSSES = words(_LOSS)
_GAINS = words(f"{_GAIN}, gain*, ganancia*, lucro*, utile")
SIZES = words("claim*, paid, incurred, damage*, severity, schaden*, sinistre*, siniestro*")
MAXIMA = words("max, maxim*, highest, peak*, amax, höchst*, 最大")
CUMULATIVE = words("cum, cumul*, cumpnl, cumret*, running, accum*, acumul*, kumul*, ytd, mtd, qtd, itd, 累计, 累計")
LOGARITHMIC = words(
    "log, ln, lnp*, logp*, lnclose, logclose, logret*, logarithm*, continuous*, stetig*, лог*, 对数, 対数"
)
PERCENT = words("pct, percent*, per cent, prozent, pourcent*, porcent*, yüzde, процент*")
BASIS_POINTS = re.compile(
    r"(?i:(?<![a-z])bps(?![a-z])|basis[ _]?p(?:oint|unkt))|(?<![A-Za-z])bp(?![A-Za-z.])|[(\[]BP[)\]]"
)
"""Matches a heading as it is written, not its `plain` form, since BP is a company."""
PHYSICAL = re.compile(
    r"[(\[] ?(?:[mck]?m|m ?[23³](?:/s)?|m/s|km/h|°[CF]|celsius|ft|cfs|inches|\w*met(?:re|er)s?)\b[^$€£]*[)\]]"
)
MONEY = re.compile(r"[$€£¥]|(?i:\b(?:mio|mn|mln|bn|mrd|millions?|thousands?|tsd|[mk](?:usd|eur|gbp))\b)")
SUMMARY = words(
    "total, sum, mean, average, median, min, max, minimum, maximum, count, std, stdev, summe, toplam, итого"
)
TOTAL = words("total, subtotal, sum, summe, gesamt*, toplam, итого, 合计, 合計")
MEASURE = re.compile(
    words(
        "beta, ratio, p e, pe, p b, eps, earnings, cape, book, volatility, implied, variance, stdev, std, rsi, macd, "
        "sma, ema, moving, band, signal, score, weight, count, flag, status, decimals, duration, convexity, maturity, "
        "coupon, strike, target, estimate, forecast, cpi, consumer price, inflation, drawdown, sharpe, assets, aum, "
        "market value, outstanding, units, nombre, anzahl, exposure, position, notional, limit, rank, 市盈率, 市净率"
    ).pattern
    + r"|\b(?:[se]?ma|rsi|lag) ?\d"
)
"""Figures that often stand beside a price, and move like one."""
_YIELD = re.compile(
    words(
        "yield*, yld, ytm, ytw, spread*, oas, cds*, interest, libor, euribor, govt, government bond*, "
        "pribor, wibor, stibor, nibor, shibor, sofr, sonia, estr, eonia, swap*, "
        "fed funds, fedfunds, policy rate, bank rate, per annum, tnx, intérêt*, interés, juros, zins*, "
        "faiz, 利率, 利回り, 금리"
    ).pattern
    + r"|\b(?:d?gs|d?tb|dfii)\d\d?(?:mo|ms)?\b|\b(?:us|usgg|t)\d\d?[ym]\w*"
    + r"|\b\d\d? ?(?:y|yr|years?|mo|months?|m|j|wk|w|年)$"
)
_PRICED = words("high yield, fund, etf, future*, price*, nav, total return")


def names_losses(text: str) -> bool:
    """Say whether text speaks of losses and not also of gains, as 'Profit and loss' does."""
    return bool(_LOSSES.search(plain(text))) and not _GAINS.search(plain(text))


def names_a_yield(text: str) -> bool:
    """Say whether text names a yield or a spread. A fund of bonds has a price, though its name may speak of yields."""
    text = plain(text)
    if not _YIELD.search(text):
        return False
    unmistakable = re.search(r"\b(spread|oas|ytm|ytw)", text) is not None
    return unmistakable or not _PRICED.search(text)


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    """Tell a column's role from its heading alone."""
    text = plain(heading)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.search(text)), Role.UNKNOWN)
    if role in (Role.CLOSE, Role.PRICE, Role.UNKNOWN) and ADJUSTED.search(text):
        return Role.ADJUSTED
    return Role.CHANGE if role is Role.UNKNOWN and "+/-" in heading else role


def letter_roles(headings: list[str]) -> dict[int, Role]:
    """Give roles, by column, to headings of a single letter.

    They are fields where h, l and c stand together, and tickers elsewhere. P is a price in the first two columns.
    """
    letters = [heading.casefold() for heading in headings]
    wanted = set(_LETTER_ROLES) if {"h", "l", "c"} <= set(letters) else {"p"} & set(letters[:2])
    return {column: _LETTER_ROLES[letter] for column, letter in enumerate(letters) if letter in wanted}


def is_bare_field(heading: str) -> bool:
    """Say whether a heading names a field and nothing else, as 'Last price' does.

    'Gold price' and 'Rate GS10' name a series or another figure.
    """
    text = plain(heading)
    for pattern in (ADJUSTED, _PATTERNS[Role.CLOSE], _PATTERNS[Role.PRICE], _FILLER):
        text = re.sub(rf"(?:{pattern.pattern})[a-zа-я]*", "", text)
    leftover = re.sub(r"[\d ]", "", text)
    return not leftover or len(heading) == 1
