"""What a column's heading says about it, in the main languages."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

_LETTERS = str.maketrans({"ı": "i", "ł": "l", "ø": "o"})


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case with no accents or punctuation, and camelCase split into words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold().translate(_LETTERS))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def words(vocabulary: str) -> re.Pattern[str]:
    """Finds any of the comma-separated entries in `plain` text: a whole word, or with * the start of one."""
    patterns = []
    for entry in vocabulary.split(","):
        word = re.escape(plain(entry))
        unspaced = any(ord(letter) > 0x1000 for letter in word)
        patterns.append(word if unspaced else rf"\b{word}" + ("" if entry.strip().endswith("*") else r"\b"))
    return re.compile("|".join(patterns))


class Role(Enum):
    """The roles that can be a series come first, the most wanted first."""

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

_ADJUSTED = words(
    "adj, adjusted, adjclose, adjcp, bereinigt*, angepasst*, ajust*, aggiustat*, rettificat*, düzeltilmiş, "
    "скорр*, 复权, 復權, 调整, 調整, 수정"
)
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
    Role.QUOTE: words(
        "open, opening, high, low, bid, ask, vwap, max, min, eröffn*, erster, hoch, tief, höchst*, ouv*, haut, bas, "
        "apertura, abertura, máxim*, mínim*, massimo, açılış, yüksek, düşük, откр*, макс*, мин, миним*, otwarcie, "
        "najwyższy, najniższy, hoog, laag, 开盘, 開盤, 最高, 最低, 始値, 高値, 安値, 시가, 고가, 저가"
    ),
    Role.PNL: words("pnl, p l, pl, pn l, profit*, loss, losses, gewinn*, guv, kâr, прибыль, 盈亏, 损益, 損益"),
    Role.RETURN: words(
        "return*, ret, retx, logret*, rendite*, rendement*, rendimento*, rendimiento*, retorno*, rentabilid*, getiri*, "
        "доходность, 收益, 報酬, リターン, 収益, 수익률"
    ),
    Role.CHANGE: words(
        "change, chg, var, variation, variación, variação, veränderung, fark, değişim, изм*, 涨跌, 漲跌, 変化, 騰落"
    ),
    Role.CLOSE: words(
        "close, closing, closeprice, settle*, schluss*, clôture, cierre, fechamento, fecho, chiusura, slot*, kapanış, "
        "закр*, zamknięcie, 收盘, 收盤, 收市, 終値, 종가"
    ),
    Role.DATE: words(
        "date*, time, timestamp, day, period, month, year, week, tradedate, datadate, caldt, datum, zeit*, tag, "
        "handelstag, fecha, data, tarih, дата, время, jour, séance, 日期, 时间, 時間, 日付, 年月日, 날짜, 일자"
    ),
    Role.PRICE: words(
        "price, prc, px, last, value, level, nav, rate, zuletzt, letzter, kurs, preis, wert, dernier, cours, prix, "
        "último, precio, preço, cotação, valor, prezzo, koers, şimdi, son, fiyat, цена, курс, значение, "
        "价格, 净值, 価格, 基準価額"
    ),
}
LOGARITHMIC = words("log, ln, logret*, logarithm*, continuous*, stetig*, лог*, 对数, 対数")
PERCENT = words("pct, percent*, prozent, pourcent*, porcent*, yüzde, процент*")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    text = plain(heading)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.search(text)), Role.UNKNOWN)
    if role in (Role.CLOSE, Role.PRICE, Role.UNKNOWN) and _ADJUSTED.search(text):
        return Role.ADJUSTED
    return Role.CHANGE if role is Role.UNKNOWN and "+/-" in heading else role
