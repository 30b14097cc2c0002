"""The worked notebook runs, and what its text says is so."""

import ast
import json

import pytest

from tests.support import ROOT

CELLS = json.loads((ROOT / "docs" / "notebook.ipynb").read_text(encoding="utf-8"))["cells"]


def shown_by(source, names):
    """As Jupyter does: the value of the last line."""
    *statements, last = ast.parse(source).body
    exec(compile(ast.Module(statements, []), "cell", "exec"), names)
    return eval(compile(ast.Expression(last.value), "cell", "eval"), names)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_every_cell_shows_something_and_the_remarks_hold():
    names = {}
    shown = {(text := "".join(cell["source"])): shown_by(text, names) for cell in CELLS if cell["cell_type"] == "code"}
    assert all(hasattr(one, "_repr_html_") for one in shown.values())
    far = shown["evt.describe(series).large_losses()"].iloc[-1]
    assert far["multiple"] == 4 and far["count"] > 100 * far["expected"]
    assert names["fit"].shape > 0 and names["held"].between(90, 95).all()
    century = shown["fit.return_levels(years=[10, 100])"].set_index(["years", "method"]).loc[100, "profile"]
    assert century["upper"] - century["estimate"] > 2 * (century["estimate"] - century["lower"])
    raw, filtered = (
        table.set_index("method")["estimate"]["intervals"] for text, table in shown.items() if "extremal" in text
    )
    assert raw < 0.5 and filtered > 0.9
    for model in ("normal", "pot"):
        record = names["result"].record(model, 0.99)
        years = record.days[record.hits].astype("datetime64[Y]").astype(str).tolist()
        assert record.verdict == "fails" and max(years, key=years.count) == "2008"
    ranked = names["result"].compare(0.99).set_index("model")["verdict"]
    assert (ranked.index[0], ranked["recommended"], ranked["gjr-pot"]) == ("recommended", "doubtful", "holds")
    assert "close behind" in names["result"].record("recommended").reason
