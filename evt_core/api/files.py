"""What a page needs to offer the reader's options, to show what was read, and to write files for download."""

from evt_core.data.portfolio import read_weights
from evt_core.reading.formats.text_tables import ENCODINGS
from evt_core.reading.options import DATE_ORDERS, DECIMALS, READ_KINDS, SEPARATORS, QuestionError, ReadOptions
from evt_core.reading.series.reader import Reading
from evt_core.reading.series.saved_analysis import save_analysis
from evt_core.reading.series.series_column import ImpossibleValueError
from evt_core.reading.tables.size_checks import check_size, megabytes
from evt_core.reading.var_sheets.labels import label_of
from evt_core.reading.var_sheets.options import DESK, IGNORE, OF_THE_FILE, entry
from evt_core.reading.var_sheets.sheet import ColumnMeaning, Sheet
from evt_core.validation.example import STORY, example_file, template_file

__all__ = [
    "DATE_ORDERS",
    "DECIMALS",
    "DESK",
    "ENCODINGS",
    "IGNORE",
    "OF_THE_FILE",
    "READ_KINDS",
    "SEPARATORS",
    "STORY",
    "ColumnMeaning",
    "ImpossibleValueError",
    "QuestionError",
    "ReadOptions",
    "Reading",
    "Sheet",
    "check_size",
    "entry",
    "example_file",
    "label_of",
    "megabytes",
    "read_weights",
    "save_analysis",
    "template_file",
]
