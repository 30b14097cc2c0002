"""Tables in HTML or in Excel's XML, which many vendors hand out with the name of a workbook."""

import re
from html.parser import HTMLParser

from evt_core.errors import InputError
from evt_core.reading.cells.number_cells import Row
from evt_core.reading.tables.size_checks import check_shape

_START = re.compile(r"\s*(?:<!--|<(?:!doctype|html|head|body|meta|table|div|style|\?xml|(?:ss:)?workbook)[\s>])", re.I)
_ROW_ENDS = ("</tr>", "</TR>", "</Row>", "</ss:Row>", "</table>", "</TABLE>")
_FEWEST_ROWS = 4
"""Smaller tables are passed over."""
_MOST_TABLES = 1000


def is_markup(text: str) -> bool:
    return _START.match(text) is not None


class _TableParser(HTMLParser):
    """Collects the text of every table's cells, under the tags of HTML or of Excel's XML."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._cell_texts: list[str] | None = None  # None while no cell is open
        self._merged_cells = 0  # how many cells to the right the open one covers

    def _open_table(self) -> None:
        if len(self.tables) >= _MOST_TABLES:
            raise InputError(f"The file is a web page of over {_MOST_TABLES:,} tables. Export the one you need as CSV.")
        self.tables.append([])

    def _open_cell(self, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {
            key.removeprefix("ss:"): int(text) for key, text in attrs if text and re.fullmatch("[0-9]{1,2}", text)
        }
        row = self.tables[-1][-1]
        # Excel leaves out empty cells, and gives the next one its index from 1.
        skipped = numbers.get("index", 0) - 1 - len(row)
        row.extend([""] * max(skipped, 0))
        self._cell_texts = []
        self._merged_cells = numbers.get("mergeacross", numbers.get("colspan", 1) - 1)

    def _close_cell(self) -> None:
        if self._cell_texts is not None:
            row = self.tables[-1][-1]
            row.append(" ".join("".join(self._cell_texts).split()))
            row.extend([""] * self._merged_cells)
            check_shape(len(self.tables[-1]), len(row))
        self._cell_texts = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        if tag not in ("table", "tr", "row", "td", "th", "cell"):
            return
        self._close_cell()
        if tag == "table":
            self._open_table()
        elif self.tables and tag in ("tr", "row"):
            self.tables[-1].append([])
        elif self.tables and self.tables[-1]:
            self._open_cell(attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "row", "table"):
            self._close_cell()

    def handle_data(self, data: str) -> None:
        if self._cell_texts is not None:
            self._cell_texts.append(data)


def markup_tables(text: str) -> dict[str, list[Row]]:
    """Read the rows of each table, under a name as the sheets of a workbook have."""
    parser = _TableParser()
    # Only as far as the last row's end, since a parser can labour over tags that never close.
    last_end = max(text.rfind(tag) for tag in _ROW_ENDS)
    try:
        if last_end >= 0:
            parser.feed(text[: last_end + max(map(len, _ROW_ENDS))])
    except AssertionError:
        parser.tables.clear()
    tables = [table for table in parser.tables if len(table) >= _FEWEST_ROWS]
    if not tables:
        raise InputError(
            "The file is a web page (HTML or XML) with no table in it. The download may have hit a login or error page."
        )
    if not re.search(r"</(?:ss:)?table>", text[last_end:], re.IGNORECASE):
        raise InputError("The file is truncated: its table has no end. Download it again.")
    return {f"Table {number}": list(map(tuple, table)) for number, table in enumerate(tables, 1)}
