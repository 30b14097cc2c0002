"""The source has no list, tuple or string times a condition, and no conditional expression inside another.

A condition is known by its form, so a bare name that holds a bool cannot be told from a count, and passes.
"""

import ast

import pytest

from tests.support import ROOT

PACKAGES = ("evt_core", "layouts", "callbacks")
GIVE_A_BOOL = {"all", "any", "bool", "callable", "endswith", "hasattr", "isfinite", "isinstance", "isnan", "startswith"}


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, ast.List | ast.ListComp | ast.Tuple | ast.JoinedStr)


def is_condition(node):
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    if isinstance(node, ast.Call):
        return ast.unparse(node.func).rpartition(".")[2] in GIVE_A_BOOL
    return isinstance(node, ast.Compare | ast.BoolOp)


def is_sequence_times_condition(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    sides = (node.left, node.right)
    return any(map(is_sequence, sides)) and any(map(is_condition, sides))


def is_nested_conditional(node):
    if not isinstance(node, ast.IfExp):
        return False
    return any(isinstance(inner, ast.IfExp) and inner is not node for inner in ast.walk(node))


def lines_with(habit, tree):
    return [node.lineno for node in ast.walk(tree) if habit(node)]


@pytest.fixture(scope="module")
def trees():
    paths = [ROOT / "app.py", *(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))]
    return {path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def test_every_package_is_read(trees):
    assert {path.parts[0] for path in trees} == {"app.py", *PACKAGES}


@pytest.mark.parametrize("habit", [is_sequence_times_condition, is_nested_conditional])
def test_the_source_is_free_of(habit, trees):
    places = [f"{path}:{line}" for path, tree in trees.items() for line in lines_with(habit, tree)]
    assert places == []


@pytest.mark.parametrize(
    "source",
    [
        "[note] * bool(note)",
        "(note,) * (not quiet)",
        "'s' * (count > 1)",
        "(count > 1) * 's'",
        "f'{name}: ' * (named and several)",
        "[row for row in rows] * any(rows)",
        "' USD' * math.isfinite(value)",
    ],
)
def test_a_sequence_times_a_condition_is_found(source):
    assert lines_with(is_sequence_times_condition, ast.parse(source)) == [1]


@pytest.mark.parametrize("source", ["[0.0] * count", "'-' * len(title)", "[''] * (width - 1)", "losses * (losses > 0)"])
def test_a_repeat_or_a_mask_is_allowed(source):
    assert lines_with(is_sequence_times_condition, ast.parse(source)) == []


@pytest.mark.parametrize(
    "source", ["a if x else b if y else c", "(a if y else b) if x else c", "f'{a if y else b}' if x else c"]
)
def test_a_nested_conditional_is_found(source):
    assert lines_with(is_nested_conditional, ast.parse(source)) == [1]


def test_conditionals_side_by_side_are_allowed():
    assert lines_with(is_nested_conditional, ast.parse("(a if x else b, c if y else d)")) == []
