import json

import pytest

from app import main
from evt_core import load_book, measure_risk
from evt_core.reading.series.saved_analysis import save_analysis
from tests.support import close
from tests.support.books import AMOUNTS, holdings_csv, price_table

PRICES = price_table(days=1400)
BOOK = ["risk", "prices.csv", "--holdings", "desk.csv"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    (tmp_path / "desk.csv").write_bytes(holdings_csv())


def test_the_json_is_pythons_answer(capsys):
    assert main([*BOOK, "--replay", "2006-01-03:2006-02-01", "--level", "0.975", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (
        found
        == measure_risk(load_book("prices.csv", "desk.csv"), level=0.975, replays="2006-01-03:2006-02-01").to_dict()
    )
    assert found.keys() >= {"as_of", "model", "level", "var", "es", "previous_var", "notes"}
    assert list(found["stressed"]) == ["start", "end", "var", "es"] and found["replays"][0]["start"] == "2006-01-03"
    assert list(found["holdings"][0]) == [
        "name",
        "amount",
        "standalone_var",
        "component_var",
        "component_es",
        "incremental_var",
    ]


def test_the_status_is_1_only_over_the_limit(capsys):
    var = measure_risk(load_book(PRICES, AMOUNTS), model="hs").var
    assert [main([*BOOK, "--model", "hs", "--limit", str(var + margin)]) for margin in (1, -1)] == [0, 1]
    printed = capsys.readouterr()
    assert "headroom 1" in printed.out and "OVER by 1" in printed.out and printed.err.count("over the limit") == 1


def test_a_strict_job_refuses_a_stale_holding(capsys):
    PRICES.assign(CCC=PRICES["CCC"][:-1]).to_csv("prices.csv")
    assert [main([*BOOK, "--model", "hs", *more]) for more in ([], ["--strict"])] == [0, 2]
    assert capsys.readouterr().err.count("The prices of CCC end on 2009-05-13") == 2


def test_a_saved_book_brings_its_settings(tmp_path, capsys):
    book = load_book(PRICES, AMOUNTS)
    settings = {"model": "hs", "window": "300", "limit": "1", "position": "1,000,000", "end": "2008-12-31"}
    (tmp_path / "saved.json").write_bytes(save_analysis(book, settings))
    assert main(["risk", "saved.json", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["var"] == close(
        measure_risk(book.between(end="2008-12-31"), model="hs:window=300").var
    )


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--position", "5"], "not allowed with"),
        (["--replay", "2008"], "START:END"),
        (["--replay", "1987-10-01:1987-10-31"], "cannot be replayed"),
        (["--limit", "some"], "not an amount"),
        (["--level", "99"], "The level"),
        (["--holdings", "prices.csv"], "holdings file needs"),
        (["--holdings", "absent.csv"], "Cannot read"),
    ],
)
def test_bad_input_is_one_line_and_status_2(capsys, more, cause):
    assert main([*BOOK, *more]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and cause in printed.err and printed.err.count("\n") == 1


def test_a_report_takes_holdings(tmp_path):
    assert main(["report", *BOOK[1:], "--model", "hs", "-o", "out.html"]) == 0
    var = measure_risk(load_book(PRICES, AMOUNTS), model="hs").var
    assert f"desk has a 1% chance of losing more than ${var:,.0f}" in (tmp_path / "out.html").read_text(
        encoding="utf-8"
    )
