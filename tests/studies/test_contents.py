"""The page of a study: its opening, and its account of every table and figure."""

import re

import pytest

from evt_core import InputError
from evt_core.studies.contents import contents
from evt_core.studies.presets import STUDIES
from layouts.settings import SETTINGS, Settings
from layouts.shell import ROUTES
from tests.support import of_returns, shared_series

PRINTED = {
    "ghorbel-trabelsi": (7, 12),
    "furio-climent": (7, 15),
    "unal": (22, 18),
    "tolikas-2007": (6, 2),
    "tolikas-2008": (9, 4),
}
"""How many tables and figures each paper has."""
START = "2012-08-01"


def numbers(text):
    """'Tables 3 to 5' is Table 3, Table 4 and Table 5."""
    spans = re.findall(r"(\d+)(?: to (\d+))?", text)
    return [
        (text.split()[0].rstrip("s"), i) for first, last in spans for i in range(int(first), int(last or first) + 1)
    ]


def links_of(name, series):
    return list({str(link): link for entry in contents(name, series) for link in entry.links.values()}.values())


def assert_valid(link):
    assert link["page"] in ROUTES and link.keys() <= SETTINGS.keys()
    for key in link:
        Settings(link)[key]


@pytest.mark.parametrize("name", STUDIES)
def test_each_table_and_figure_is_accounted_for_once(sp500, name):
    entries, (tables, figures) = contents(name, sp500), PRINTED[name]
    every = [*(("Figure", i + 1) for i in range(figures)), *(("Table", i + 1) for i in range(tables))]
    assert sorted(number for entry in entries for number in numbers(entry.number)) == every
    assert all(entry.produced or entry.links or entry.remark for entry in entries)


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_every_link_opens(site, sp500, name):
    for link in links_of(name, sp500.between(START)):
        assert_valid(link)
        assert site.open(link["page"], **{"start": START, "resamples": "99", **link})


@pytest.mark.parametrize("name", STUDIES)
def test_links_on_a_short_undated_series_name_no_dates(sp500, name):
    for link in links_of(name, of_returns(sp500.returns[:40])):
        assert_valid(link)
        assert not any(link.get(key) for key in ("start", "end", "test_start", "test_end"))


@pytest.mark.shared
def test_on_the_authors_index_links_carry_their_settings():
    def link(name, file, number, label):
        series = shared_series(file)
        for one in links_of(name, series):
            assert_valid(one)
        found = next(entry for entry in contents(name, series) if entry.number == number).links[label]
        return found, series.between(found["start"], found["end"])

    lower, _ = link("furio-climent", "nikkei225", "Figures 10 to 12", "Threshold")
    assert [lower[key] for key in ("u", "ar", "tail", "source", "start")] == [
        "2.79",
        "1+10",
        "lower",
        "residuals",
        "1984-01-04",
    ]
    hill, window = link("unal", "ise100", "Figures 7 and 8", "Stability")
    assert (len(window.returns), hill["end"]) == (250, "2001-10-02")
    fit, window = link("ghorbel-trabelsi", "cac40", "Table 2", "t shocks")
    assert (len(window.returns), fit["start"], fit["innovations"]) == (1000, "1994-07-29", "t")


@pytest.mark.parametrize("name", STUDIES)
def test_the_opening_needs_no_series(site, name):
    text, paper = site.text("page", page="/learn", lesson=name, series="no-such-series"), STUDIES[name].paper
    assert all(part in text for part in (paper.citation, paper.question, paper.finding, paper.download))
    assert all(table.heading in text for table in paper.tables)


def test_a_lesson_has_no_contents(sp500):
    with pytest.raises(InputError, match="The study"):
        contents("normal", sp500)
