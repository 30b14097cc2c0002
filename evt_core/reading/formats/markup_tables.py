"""Tables in HTML or in Excel's XML, which many vendors hand out with the name of a workbook."""

import re
from html.parser import HTMLParser

from evt_core.errors import InputError
from evt_core.reading.cells.number_cells import Row
from evt_core.reading.tables.size_checks import check_shape

_START = re.compile(r"\s*(?:<!--|<(?:!doctype|html|head|body|meta|table|div|style|\?xml|(?:ss:)?workbook)[\s>])", re.I)
_FEWEST_ROWS = 4
_MOST_TABLES = 1000


def is_markup(text: str) -> bool:
    return _START.match(text) is not None


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._words: list[str] | None = None
        self._after = 0

    def _close_cell(self) -> None:
        if self._words is not None:
            self.tables[-1][-1] += [" ".join("".join(self._words).split()), *[""] * self._after]
            check_shape(len(self.tables[-1]), len(self.tables[-1][-1]))
        self._words = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        if tag not in ("table", "tr", "row", "td", "th", "cell"):
            return
        self._close_cell()
        if tag == "table":
            if len(self.tables) >= _MOST_TABLES:
                raise InputError(
                    f"The file is a web page of over {_MOST_TABLES:,} tables. Export the one you need as CSV."
                )
            self.tables.append([])
        elif self.tables and tag in ("tr", "row"):
            self.tables[-1].append([])
        elif self.tables and self.tables[-1]:
            counts = {
                key.removeprefix("ss:"): int(text) for key, text in attrs if text and re.fullmatch("[0-9]{1,2}", text)
            }
            row = self.tables[-1][-1]
            row += [""] * (counts.get("index", 0) - 1 - len(row))
            self._words, self._after = [], counts.get("mergeacross", counts.get("colspan", 1) - 1)

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "row", "table"):
            self._close_cell()

    def handle_data(self, data: str) -> None:
        if self._words is not None:
            self._words.append(data)


def markup_tables(text: str) -> dict[str, list[Row]]:
    """By name, as the sheets of a workbook are."""
    parser = _Tables()
    # Only as far as the last row's end, since a parser can labour over tags that never close.
    ends = [text.rfind(tag) for tag in ("</tr>", "</TR>", "</Row>", "</ss:Row>", "</table>", "</TABLE>")]
    try:
        parser.feed(text[: max(ends) + 9] if max(ends) >= 0 else "")
    except AssertionError:
        parser.tables.clear()
    tables = [table for table in parser.tables if len(table) >= _FEWEST_ROWS]
    if not tables:
        raise InputError(
            "The file is a web page (HTML or XML) with no table in it. The download may have hit a login or error page."
        )
    if not re.search(r"</(?:ss:)?table>", text[max(ends) :], re.IGNORECASE):
        raise InputError("The file is truncated: its table has no end. Download it again.")
    return {f"Table {number}": list(map(tuple, table)) for number, table in enumerate(tables, 1)}
