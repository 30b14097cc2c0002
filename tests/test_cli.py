import json
import socket
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from app import main
from evt_core import load_series
from evt_core.reading.series.saved_analysis import save_analysis
from tests.support import ROOT, R, as_csv, close, price_csv


@pytest.fixture(scope="module")
def file(tmp_path_factory, sp500):
    path = tmp_path_factory.mktemp("cli") / "sp500.csv"
    pd.Series(sp500.values, sp500.dates, name="Close").to_csv(path, index_label="Date")
    return str(path)


def printed(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_inspect(capsys, file):
    found = printed(capsys, "inspect", file, "--start", "2018-01-01")
    assert (
        found.items()
        >= {
            "column": "Close",
            "kind": "prices",
            "rows": 251,
            "first_date": "2018-01-02",
            "last_date": "2018-12-31",
            "last_value": 2506.850098,
        }.items()
    )
    assert found["notes"] and found["first_value"] == 2695.810059


def test_fit(capsys, file):
    found, expected = (
        printed(capsys, "fit", file, "--threshold", "2", "--level", "0.99", "--level", "0.999"),
        R["pot"]["2.0"],
    )
    assert [found["location"], found["shape"], found["log_likelihood"]] == close(
        [2, expected["gpd_ml"]["xi"], expected["gpd_ml"]["loglik"]]
    )
    assert found["risk"][1] == {
        "level": 0.999,
        "var": close(expected["risk_ml"]["0.999"]["VaR"]),
        "es": close(expected["risk_ml"]["0.999"]["ES"]),
    }
    assert printed(capsys, "fit", file, "--block", "20")["shape"] == close(R["block_maxima"]["20"]["gev_ml"]["xi"])
    assert (
        printed(capsys, "fit", file, "--block", "5", "--family", "gpd", "--estimator", "lmom")["log_likelihood"] is None
    )


def test_backtest_and_its_forecasts_file(capsys, file, tmp_path):
    out = tmp_path / "out.csv"
    words = [
        "backtest",
        file,
        "--model",
        "hs:window=250,type=7",
        "--level",
        "0.99",
        "--level",
        "0.999",
        "--forecasts",
        str(out),
    ]
    tested, impossible = printed(capsys, *words)["results"]
    assert (
        tested.items()
        >= {"model": "hs:window=250,type=7", "level": 0.99, "forecasts": 4780, "violations": 81, "failed": 0}.items()
    )
    assert {"kupiec_p", "independence_p", "conditional_coverage_p", "next_var", "next_es"} <= {
        k for k, v in impossible.items() if v is None
    }
    rows = pd.read_csv(out)
    assert list(rows) == ["date", "model", "level", "loss", "var", "es"] and len(rows) == 4780
    assert rows["var"].mean() == close(R["backtest"]["0.99"]["forecast"]["mean_VaR"], 1e-12)


@pytest.mark.parametrize("words", [["inspect"], ["fit", "--block", "month"], ["backtest", "--tail", "upper"]])
def test_plain_output(capsys, file, words):
    assert main([*words, file]) == 0
    assert "Note: Took column" in capsys.readouterr().out


def test_fit_repeats_the_readers_cautions_and_no_other_note(capsys, tmp_path):
    (tmp_path / "p.csv").write_bytes(price_csv() + b"2016-01-04,null\n2016-01-05,1\n2016-01-05,1.01\n")
    series = load_series(tmp_path / "p.csv", fix="duplicates")
    assert [note.split()[0] for note in series.cautions] == ["Took", "Dropped", "Mended"]
    (tmp_path / "p.json").write_bytes(save_analysis(replace(series, cautions=series.notes[:1]), {}))
    for name, told in (("p.csv", series.cautions), ("p.json", series.notes[:1])):
        notes = printed(capsys, "fit", str(tmp_path / name), "--block", "5", "--fix", "duplicates")["notes"]
        assert tuple(note for note in notes if note in series.notes) == told


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("inspect missing.csv", "No such file"),
        ("inspect FILE --column Open", "no column 'Open'"),
        ("inspect FILE --start 2030-01-01", "runs from 1999-01-04"),
        ("fit FILE", "Say what to fit"),
        ("fit FILE --threshold 99", "No loss exceeds"),
        ("fit FILE --threshold 2 --family gev", "use --block"),
        ("fit FILE --threshold 2 --level 99", "from 0.5 to"),
        ("backtest FILE --model nonsense", "The tail must be"),
        ("backtest FILE --model hs:window=9000", "Shorten the window"),
        ("backtest FILE --model hs --forecasts FILE", "is the input file"),
        ("backtest FILE --model hs --forecasts no/such/folder.csv", "Cannot write"),
        ("report FILE -o out.pdf", ".html or .xlsx"),
        ("report FILE -o out.html --level 7", "from 0.5 to"),
        ("serve --port 70000", "The port"),
        ("worker", "TAILSCOPE_REDIS_URL"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(capsys, file, words, cause):
    assert main([file if word == "FILE" else word for word in words.split()]) == 2
    out, error = capsys.readouterr()
    assert out == "" and error.count("\n") == 1 and cause in error


def test_a_taken_port_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--port", str(taken.getsockname()[1]), "--no-browser"]) == 2
    assert "already in use" in capsys.readouterr().err


def test_reports_keep_a_users_text_as_text(tmp_path, sp500):
    source = tmp_path / "=HYPERLINK(1)<img src=x>.csv" if sys.platform != "win32" else tmp_path / "=HYPERLINK(1).csv"
    source.write_bytes(as_csv(sp500.between("2012-01-01")).replace(b"Close", b"{=1+1}</script><b>"))
    for name in ("r.html", "r.xlsx"):
        assert (
            main(
                [
                    "report",
                    str(source),
                    "-o",
                    str(tmp_path / name),
                    "--model",
                    "garch-pot",
                    "--model",
                    "hs",
                    "--level",
                    "0.975",
                ]
            )
            == 0
        )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "{=1+1}&lt;/script&gt;&lt;b&gt;" in page and "<img src=x" not in page
    assert all(part in page for part in ("Fingerprint", "Tailscope 1.", "Kupiec", "Scorecard", "97.5%"))
    book = CalamineWorkbook.from_path(str(tmp_path / "r.xlsx"))
    assert book.get_sheet_by_name("Data and settings").to_python()[1] == ["Series", source.stem]
    assert len(book.get_sheet_by_name("Forecasts").to_python()) == 1 + 2 * (
        len(sp500.between("2012-01-01").returns) - 875
    )


def test_the_core_commands_do_not_load_dash(file):
    code = f"import app, sys; app.main(['inspect', {file!r}]); assert not {{'dash', 'plotly'}} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True).returncode == 0


def test_backtest_gives_a_verdict_and_says_what_recommended_stands_for(capsys, file):
    found = printed(capsys, "backtest", file, "--model", "recommended", "--model", "normal", "--level", "0.995")
    ours, normal = found["results"]
    assert (ours["verdict"], normal["verdict"]) == ("holds", "fails") and "too many" in normal["reason"]
    assert ours["stands_for"].startswith("range+memory-pot") and ours["stands_for"] in found["notes"][0]


def test_a_block_fit_says_what_clustering_would_add(capsys, file):
    assert any(
        "they cluster (extremal index 0.5" in note for note in printed(capsys, "fit", file, "--block", "20")["notes"]
    )


def test_the_report_takes_an_amount_as_it_is_typed(file, tmp_path):
    assert main(["report", file, "--model", "hs", "--position", "CHF 2.5m", "-o", str(tmp_path / "r.html")]) == 0
    assert "position of CHF\N{NO-BREAK SPACE}2,500,000" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert main(["report", file, "--position", "lots", "-o", str(tmp_path / "r.html")]) == 2
