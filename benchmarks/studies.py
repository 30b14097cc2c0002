"""Prints docs/studies.md: each preset on the authors' index, with the published figures beside ours."""

from functools import partial

from benchmarks.common import folder_argument, load_folder, print_table, seconds
from evt_core import run_study
from evt_core.forecast.engine import RESIDUAL_CACHE
from evt_core.prepare import prepare
from evt_core.studies.presets import STUDIES
from layouts.content import Table

RUNS = {
    "ghorbel-trabelsi": ["cac40"],
    "furio-climent": ["djia", "ftse100", "nikkei225"],
    "unal": ["ise100"],
    "tolikas-2007": ["dax"],
    "tolikas-2008": ["crb"],
}
_OPENING = """# The five studies: published against ours

Each study is a preset on the Learn page, and `run_study(name, series)` in Python. It runs on any series. The
authors' index is recognised by its dates and its returns on a few famous days, never by a file's name. Only then is
the series cut to their dates, with their figures beside ours.

This page is the output of `python -m benchmarks.studies FOLDER`, where the folder holds daily closes as `cac40.csv`,
`djia.csv`, `ftse100.csv`, `nikkei225.csv`, `ise100.csv`, `dax.csv` and `crb.csv`. Ours came from Yahoo Finance and
Stooq, and are not part of the project. Times are on the machine in [Accuracy and speed](accuracy-and-speed.md)."""


def main() -> None:
    folder = folder_argument(__doc__)
    prepare()
    print(_OPENING)
    for name, files in RUNS.items():
        study = STUDIES[name]
        print(f"\n## {study.authors}: `{name}`\n\n{study.subject}. The authors used {study.data}.")
        print("".join(f"\n- {reason}" for reason in study.differences))
        for file, series in load_folder(folder, files).items():
            result = run_study(name, series)
            print(
                f"\n### On `{file}.csv`, in {seconds(partial(run_study, name, series), 1, RESIDUAL_CACHE.forget):.1f} s"
            )
            if not result.published:
                print("\nThese are not the authors' data, so there is nothing to set beside them.")
            for table in (table for table in result.findings.tables if "Source" in table.frame):
                frame = table.frame
                published = frame["Source"] == "published"
                paired = (
                    frame if file in RUNS["furio-climent"] else frame[published | published.shift(-1, fill_value=False)]
                )
                print(f"\n{table.title}. {table.note}".rstrip())
                print_table(list(frame), Table(table.title, paired).texts())


if __name__ == "__main__":
    main()
