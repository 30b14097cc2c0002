"""The docstrings' examples run, and all that is public is documented in full."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evt_core as evt
from docs.conf import PARTS
from evt_core.charts.catalogue import ENTRIES
from evt_core.charts.drawing import options_of

PACKAGE = Path(evt.__file__).parent


def examples():
    """Find every docstring that has examples. Only the modules that hold one are imported."""
    for path in sorted(PACKAGE.rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
            found = doctest.DocTestFinder().find(importlib.import_module(name), globs={"evt": evt, "np": np, "pd": pd})
            yield from (test for test in found if test.examples)


EXAMPLES = list(examples())


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_the_example_gives_the_output_that_it_shows(example):
    report = []
    doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    assert not report, "".join(report)


def test_no_example_is_overlooked():
    prompts = re.compile(r"^ *>>> ", re.MULTILINE)
    written = sum(len(prompts.findall(path.read_text(encoding="utf-8"))) for path in PACKAGE.rglob("*.py"))
    assert sum(len(example.examples) for example in EXAMPLES) == written


def sections(documented):
    """Split an object's own docstring into its NumPy sections, by heading. What comes before them is "Summary"."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(documented.__doc__ or ""), flags=re.MULTILINE)
    return {"Summary": summary.strip(), **dict(zip(rest[::2], rest[1::2], strict=True))}


def names_in(documented, heading):
    """List the names that a section describes: those that start a line, and have an indented text below them."""
    entries = re.findall(r"^(\S.*)\n +\S", sections(documented).get(heading, ""), re.MULTILINE)
    return [name.strip(" *") for entry in entries for name in entry.partition(" : ")[0].split(",")]


def has_summary(documented):
    summary = sections(documented)["Summary"]
    # A dataclass with no docstring is given its signature as one.
    return bool(summary) and not (inspect.isclass(documented) and summary.startswith(f"{documented.__name__}("))


def function_faults(function):
    taken = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    described = names_in(function, "Parameters")
    faults = [] if has_summary(function) else ["no summary"]
    faults += [f"{name} is not in Parameters" for name in taken if name not in described]
    faults += [f"{name} is not a parameter" for name in described if name not in taken]
    if not names_in(function, "Returns"):
        faults.append("no Returns")
    return faults


def public_members(cls):
    """Give the methods and properties by name, with those that are inherited from other than the standard library."""
    members = {}
    for base in reversed(cls.__mro__):
        if base.__module__ not in ("builtins", "abc", "collections.abc"):
            members |= {name: member for name, member in vars(base).items() if not name.startswith("_")}
    return members


def class_faults(cls):
    faults = [] if has_summary(cls) else ["no summary"]
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    described = {name for base in cls.__mro__ for name in names_in(base, "Attributes")}
    faults += [f"{name} is not in Attributes" for name in fields if not name.startswith("_") and name not in described]
    for name, member in public_members(cls).items():
        if isinstance(member, property | cached_property):
            if not has_summary(member):
                faults.append(f"{name}: no summary")
        elif name not in fields and inspect.isroutine(member):
            faults += [f"{name}: {fault}" for fault in function_faults(getattr(cls, name))]
    return faults


def export_faults(export):
    faults = class_faults(export) if inspect.isclass(export) else function_faults(export)
    if ">>>" not in sections(export).get("Examples", ""):
        faults.append("no Examples")
    return faults


@pytest.mark.parametrize("name", evt.__all__)
def test_the_export_is_documented_in_full(name):
    assert export_faults(getattr(evt, name)) == []


@pytest.mark.parametrize("path", PARTS)
def test_the_part_of_a_result_is_documented_in_full(path):
    assert class_faults(pkgutil.resolve_name(path)) == []


@pytest.mark.parametrize("result_type", [each for each in ENTRIES if each.__name__ in evt.__all__])
def test_plot_lists_each_kind_with_its_options(result_type):
    kinds = []
    for kind, entry in ENTRIES[result_type].items():
        options = ", ".join(options_of(entry))
        kinds.append(f'"{kind}" ({options})' if options else f'"{kind}"')
    notes = " ".join(sections(evt.plot)["Notes"].split())
    listed = re.search(rf"- `{result_type.__name__}`[^:]*: (.*?)\.", notes)
    assert listed[1] == ", ".join(kinds)


def test_the_check_finds_each_fault_of_a_function():
    def careless(level, days):
        """
        Parameters
        ----------
        level, window : float
            One of these is no longer taken.
        """

    expected = ["no summary", "days is not in Parameters", "window is not a parameter", "no Returns", "no Examples"]
    assert export_faults(careless) == expected


def test_the_check_finds_each_fault_of_a_class():
    class Base:
        @cached_property
        def inherited(self): ...

    @dataclasses.dataclass
    class Careless(Base):
        level: float
        _hidden: float

        @property
        def var(self): ...

        def table(self, days):
            """Tabulate it."""

    assert export_faults(Careless) == [
        "no summary",
        "level is not in Attributes",
        "inherited: no summary",
        "var: no summary",
        "table: days is not in Parameters",
        "table: no Returns",
        "no Examples",
    ]
