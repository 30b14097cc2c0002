"""Pages and reports take every chart from the chart catalogue. An import contract sees modules, and these see names."""

import ast

from tests.support import ROOT

SOURCES = [*(ROOT / "layouts").rglob("*.py"), *(ROOT / "callbacks" / "pages").rglob("*.py")]
BUILDERS = ("evt_core.charts.figures", "plotly")


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def names_from_builders(node):
    if isinstance(node, ast.ImportFrom):
        return [alias.name for alias in node.names if f"{node.module}.{alias.name}".startswith(BUILDERS)]
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names if alias.name.startswith(BUILDERS)]
    return []


def makes_a_chart(node):
    return isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Chart"


def test_only_one_module_makes_a_chart():
    makers = [path for path in SOURCES if any(map(makes_a_chart, nodes_of(path)))]
    assert makers == [ROOT / "layouts" / "charts.py"]


def test_nothing_that_builds_a_figure_is_imported():
    imported = {name for path in SOURCES for node in nodes_of(path) for name in names_from_builders(node)}
    assert imported == {"Figure", "MAP_METRICS", "PlotlyJSONEncoder", "model_colour", "steady", "unpacked"}
