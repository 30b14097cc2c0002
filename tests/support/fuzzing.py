"""Seeded damage to files that the reader can read. Whatever comes of it must be a reading or an InputError."""

import contextlib
import io
import json
import random
import re
import warnings
import zipfile
from functools import cache

from evt_core.errors import InputError
from evt_core.reading.options import FIXES, READ_KINDS, QuestionError, ReadOptions
from evt_core.reading.series.loading import read_bytes
from evt_core.reading.series.saved_analysis import save_analysis
from tests.reading.test_containers import API_SHAPES, FRAME
from tests.reading.test_kinds import DOUBTS
from tests.reading.test_reader import LOOK_ALIKES
from tests.support import FIXTURES
from tests.support.layouts import make_case

_TOKENS = [
    *(
        b"",
        b"0",
        b"-0",
        b"-1",
        b"1e308",
        b"1e-320",
        b"9" * 25,
        b"nan",
        b"inf",
        b"null",
        b"true",
        b"2020",
        b"12",
        b"1.5",
    ),
    *(
        b",",
        b";",
        b"\t",
        b"  ",
        b'"',
        b"\n",
        b"\r",
        b"[",
        b"]",
        b"{",
        b"}",
        b"[]",
        b"{}",
        b"<",
        b"</tr>",
        b"%",
        b"\x00",
    ),
    *(
        b"Date",
        b"Close",
        b"High",
        b"Low",
        b"Return",
        b"Loss",
        b"Yield",
        b"Year",
        b"Month",
        b"Jan",
        b"Ticker",
        b"YTD P&L",
    ),
    *(b"2020-02-30", b"99/99/99", b"0001-01-01", b"25:61", "٣²年".encode(), b"\xff"),
]
_OPTIONS = {
    "kind": list(READ_KINDS),
    "fix": [*FIXES, ",".join(FIXES)],
    "column": ["1", "2", "3", "Close"],
    "date_column": ["none", "1", "2"],
    "ticker": ["all", "AAA", "y"],
    "header_row": ["0", "1", "3"],
    "separator": ["space", "aligned", "none", "comma"],
    "date_order": ["dmy", "mdy", "ymd"],
    "end": ["2019-02-01", "2021-03-01"],
    "per_year": ["1", "52"],
}


@cache
def _originals():
    files = [path.read_bytes() for path in (*sorted(FIXTURES.glob("faults/*")), FIXTURES / "prices.xls")]
    files += [make_case(seed).data for seed in range(40)] + [*LOOK_ALIKES.values(), *DOUBTS.values()]
    files += [json.dumps(shape).encode() for shape in API_SHAPES.values()]
    files += [FRAME[:40].to_json(orient=orient, date_format="iso").encode() for orient in ("columns", "split", "table")]
    saved = save_analysis(
        read_bytes(FRAME[:30].assign(High=2e3, Low=1.0).to_csv().encode(), "f", ReadOptions()).series, {}
    )
    return [*files, FRAME[:40].to_html().encode(), saved]


def _damaged(rng, data):
    if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)) and rng.random() < 0.8:
        with contextlib.suppress(Exception):
            archive, output = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
            victim = rng.choice([name for name in archive.namelist() if name.startswith("xl/")])
            with zipfile.ZipFile(output, "w") as copy:
                for name in archive.namelist():
                    copy.writestr(name, _damaged(rng, archive.read(name)) if name == victim else archive.read(name))
            return output.getvalue()
    lines, token = data.split(b"\n"), rng.choice(_TOKENS)
    at, line = rng.randrange(min(len(data), rng.choice([200, 10**9])) + 1), rng.randrange(len(lines))
    cells = [match.span() for match in re.finditer(rb"[\w.+-]+", data[: rng.choice([300, 20_000])])] or [(0, 0)]
    start, stop = rng.choice(cells)
    nth = rb"(?m)^((?:[^,\n]*,){%d})[^,\n]*" % rng.randrange(4)
    return rng.choice(
        [
            lambda: data[:at] + token + data[at + rng.choice([0, 1, 8, len(token)]) :],
            lambda: data[:at] + rng.randbytes(2) + data[at + 2 :],
            lambda: data[:start] + token + data[stop:],
            lambda: data.replace(data[start:stop] or b",", token, rng.choice([3, 2000])),
            lambda: re.sub(nth, lambda match: match[1] + token if rng.random() < 0.9 else match[0], data),
            lambda: data[:at],
            lambda: b"\n".join([*lines[: rng.choice([2, 4, 5, 7, 12, 35])], b""]),
            lambda: b"\n".join(lines[:line] + lines[line + rng.choice([1, 50]) :]),
            lambda: b"\n".join(lines[:line] + lines[rng.randrange(line + 1) :]),
            lambda: b"\n".join(lines[:1] + rng.sample(lines[1:], len(lines) - 1)),
        ]
    )()


def mutant(seed):
    """A file and the options to read it with."""
    rng = random.Random(seed)
    data = rng.choice(_originals())
    for _ in range(rng.choice([1, 1, 2, 3, 5])):
        data = _damaged(rng, data)
    return data, {key: rng.choice(values) for key, values in _OPTIONS.items() if rng.random() < 0.05}


def outcome(data, options):
    """'read', 'asked' or 'refused'. A question's first answer is tried too, and a warning from numpy is a fault."""
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            series = read_bytes(data, "file", ReadOptions(**options)).series
            assert all(series.warnings) and series.periods_per_year > 0 and save_analysis(series, {})
            return "read"
        except QuestionError as question:
            answer = dict(question.alternatives[0].options)
            if answer.keys() - options.keys():
                outcome(data, options | answer)
            return "asked"
        except InputError:
            return "refused"
