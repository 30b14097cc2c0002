"""Prints docs/studies.md: each preset on the authors' index, with the published figures beside ours."""

import textwrap
from functools import partial

from benchmarks.measuring import folder_argument, load_folder, print_table, seconds
from evt_core import load_example, run_study
from evt_core.data.series import Series
from evt_core.forecast.engine import RESIDUAL_CACHE
from evt_core.prepare import prepare
from evt_core.studies.contents import contents
from evt_core.studies.paper_table import PaperTable
from evt_core.studies.presets import STUDIES
from layouts.pages.study import whereabouts
from layouts.pages.study_tables import cells

RUNS = {
    "ghorbel-trabelsi": ["cac40"],
    "furio-climent": ["djia", "ftse100", "nikkei225"],
    "unal": ["ise100"],
    "tolikas-2007": ["dax"],
    "tolikas-2008": ["crb"],
}
_PRINTED = {
    "ghorbel-trabelsi": ("Table 6. Violations",),
    "furio-climent": ("Table 7. Violations out of sample", "Table 4. GPD in sample", "Table 5. GPD out of sample"),
    "unal": ("Tables 15 to 22. p-values in percent at 99%", "Table 14. Best models"),
    "tolikas-2007": (
        "Table 6, panel A. Violations, 1987-1991",
        "Table 6, panel B. Violations, 1997-2001",
        "Tables 3 to 5. Which law fits better",
    ),
    "tolikas-2008": (),
}
_OPENING = """# The five studies

Each study is a page under Learn, and `run_study(name, series)` in Python. The page opens with the paper's citation,
question, finding and key table, which need no data. It then says whether the finding holds on the series in the header,
and lists every table and figure of the paper with where to find it.

A study runs on any series. The authors' index is recognised by its dates and its returns on a few famous days, never by
a file's name. Only then is the series cut to their dates, with their figures beside ours. Published figures are in
italics on a tint, under the heading "paper".

| In Python | Holds |
| --- | --- |
| `.verdict.answer` | `yes` if every claim of the paper is met, `no` if none is, and otherwise `partly` |
| `.verdict.sentence`, `.verdict.claims` | the numbers behind that; each claim's `rule`, and whether it is `met` |
| `.tables["Table 6. Violations"]` | under the paper's number and names; a `Source` column marks any published rows |
| `.tables["Violations"]` | with no number: models by [code](models.md), and only some of the published rows |
| `.study.paper.tables` | the published tables alone, each with a `heading` and a `frame` |
| `.published`, `.notes` | whether the series is the authors'; why figures differ |

A verdict compares counts and ranks as the papers do. It is not a test of significance, and a close case can turn on a
few violations.

This page is the output of `python -m benchmarks.studies FOLDER`, where the folder holds daily closes as `cac40.csv`,
`djia.csv`, `ftse100.csv`, `nikkei225.csv`, `ise100.csv`, `dax.csv` and `crb.csv`. Ours came from Yahoo Finance and
Stooq, and are not part of the project. Times are on the machine in [Accuracy and speed](accuracy-and-speed.md)."""


def _paragraph(text: str) -> None:
    print(f"\n{textwrap.fill(text, 120, break_on_hyphens=False)}")


def _print_figures(table: PaperTable) -> None:
    head, body, _ = cells(table)
    _paragraph(f"**{table.heading}.** {table.note}")
    print_table([name.replace("\n", " ") for name in head], body)


def _print_paper(name: str, example: Series) -> None:
    study = STUDIES[name]
    verdict = run_study(name, example).verdict
    print(f"\n## {study.authors}: `{name}`")
    for text in (study.paper.citation, f"{study.paper.question} {study.paper.finding}", study.paper.download):
        _paragraph(text)
    _paragraph("The claims that are checked:")
    print("".join(f"\n- {claim.rule}" for claim in verdict.claims))
    _paragraph(f"Does the finding hold on the built-in {example.name}? {verdict.sentence}")
    rows = [
        (
            entry.number,
            entry.subject,
            whereabouts(entry),
            ", ".join(sorted({f"`{link['page']}`" for link in entry.links.values()})),
        )
        for entry in contents(name, example)
    ]
    print_table(("In the paper", "What it shows", "Where", "Links to"), rows)
    _paragraph("Why figures differ:")
    print("".join(f"\n- {reason}" for reason in study.differences))


def main() -> None:
    folder = folder_argument(__doc__)
    prepare()
    print(_OPENING)
    for name, files in RUNS.items():
        _print_paper(name, load_example("sp500"))
        for file, series in load_folder(folder, files).items():
            result = run_study(name, series)
            taken = seconds(partial(run_study, name, series), 1, RESIDUAL_CACHE.forget)
            print(f"\n### On `{file}.csv`, in {taken:.1f} s")
            caveat = "" if result.published else "These are not the authors' data. "
            _paragraph(f"{caveat}Does it hold? {result.verdict.sentence}")
            for table in result.findings.paper_tables:
                if table.heading in _PRINTED[name]:
                    _print_figures(table)


if __name__ == "__main__":
    main()
