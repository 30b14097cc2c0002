"""Small files, written in a line each."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from evt_core import load_series
from evt_core.data.calendar import date_texts
from evt_core.reading.options import QuestionError
from tests.support import close, random_prices

DAYS, PRICES = random_prices()
SIMPLE = PRICES[1:] / PRICES[:-1] - 1


def written(head, row, foot="", newest_first=False, encoding="utf-8"):
    """`row` formats a date `d` and a price `p`; `e` is the price with a decimal comma and `o` is another number."""
    lines = [
        row.format(
            d=day.item(),
            p=price,
            o=price * 1.01,
            i=i,
            e=f"{price:,.2f}".translate(str.maketrans(",.", ".,")),
            t=day.astype("datetime64[s]").astype(int),
        )
        for i, (day, price) in enumerate(zip(DAYS, PRICES, strict=True))
    ]
    return "\n".join(filter(None, [head, *lines[:: -1 if newest_first else 1], foot, ""])).encode(encoding) + b"\n" * (
        encoding == "utf-8"
    )


def assert_is_the_series(series):
    assert series.kind == "prices" and series.values == close(PRICES, 1e-12)
    assert date_texts(series.dates) == date_texts(DAYS)


def zipped(**files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return output.getvalue()


def workbook(fill):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        fill(book)
    return output.getvalue()


def ods(rows):
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    space = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text"))
    table = f'<office:spreadsheet><table:table table:name="A">{rows}</table:table></office:spreadsheet>'
    content = f"<office:document-content {space}><office:body>{table}</office:body></office:document-content>"
    return zipped(
        **{
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
        }
    )


def table(columns, days=DAYS):
    """Columns of any length, on the first of these dates."""
    size = len(next(iter(columns.values())))
    index = None if days is None else pd.Index(np.asarray(days)[:size], name="Date")
    return pd.DataFrame(columns, index).to_csv(index=days is not None).encode()


def question(source, **options):
    with pytest.raises(QuestionError) as asked:
        load_series(source, **options)
    return asked.value


def offered(series):
    """The options of every alternative to this reading."""
    return [dict(way.options) for doubt in series.concerns for way in doubt.alternatives]
