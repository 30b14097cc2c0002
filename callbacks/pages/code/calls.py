"""From the calls that a page made to the lines of Python that make them again."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import evt_core as evt
from callbacks.pages.code.sources import loading
from callbacks.pages.code.writing import Code, call
from callbacks.pages.validate import validation
from callbacks.pages.view import View
from evt_core.charts.catalogue import Drawing
from evt_core.charts.drawing import entries_of
from evt_core.runtime.hooks import Call

_VARIABLES: dict[type, str] = {
    evt.Backtest: "tested",
    evt.BlockFit: "fit",
    evt.Crises: "crises",
    evt.Dependence: "pair",
    evt.Description: "about",
    evt.Record: "record",
    evt.Risk: "risk",
    evt.StudyResult: "study",
    evt.ThresholdFit: "fit",
    evt.ThresholdScan: "scan",
    evt.VolatilityFit: "filtered",
}
"""A result of one of these types is kept in a variable of this name. Anything else is only printed."""


def _is_default(value: object, parameter: inspect.Parameter) -> bool:
    if value is None or parameter.default is None:
        return value is parameter.default
    return isinstance(value, str | int | float) and value == parameter.default


class Script:
    """The lines for a view's calls. The series is taken to be in `series`, or a validation in `checked`."""

    def __init__(self, view: View) -> None:
        self.lines: list[str] = []
        self._view = view
        self._written: dict[str, str] = {}
        """Each expression so far, with its variable if it has one. Sections repeat each other's calls."""
        self._results: list[tuple[Any, str]] = []
        """Each result so far, with its variable."""

    def add(self, made: Call) -> None:
        """Write one call, unless the same has been written already."""
        expression = self._expression(made)
        if expression not in self._written:
            self._written[expression] = self._write(expression, made.result)
        if self._written[expression]:
            self._results.append((made.result, self._written[expression]))

    def _write(self, expression: str, result: object) -> str:
        """Add the lines that show a result, and give its variable, if it gets one."""
        if isinstance(result, Drawing):
            self.lines.append(f"{expression}.show()")
            return ""
        if type(result) not in _VARIABLES:
            self.lines.append(f"print({expression})")
            return ""
        variable = self._new_variable(_VARIABLES[type(result)])
        self.lines += ["", f"{variable} = {expression}", f"print({variable})"]
        if isinstance(result, evt.StudyResult):  # which prints only the titles of its tables
            self.lines += [f"for title, table in {variable}.tables.items():", '    print(title, table, sep="\\n")']
        return variable

    def _new_variable(self, name: str) -> str:
        earlier = sum(variable.partition("_")[0] == name for variable in self._written.values())
        return f"{name}_{earlier + 1}" if earlier else name

    def _expression(self, made: Call) -> str:
        name = made.function.__name__
        if isinstance(made.result, Drawing):
            result, kind = made.arguments
            _, options = self._arguments(entries_of(result)[kind], (result,), made.keywords)
            return call("evt.plot", self._value(result), kind, **options)
        (first, *rest), keywords = self._arguments(made.function, made.arguments, made.keywords)
        if "." not in made.function.__qualname__:
            return call(f"evt.{name}", first, *rest, **keywords)
        if isinstance(getattr(type(made.arguments[0]), name), property):
            return f"{first}.{name}"
        return call(f"{first}.{name}", *rest, **keywords)

    def _arguments(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], keywords: Mapping[str, Any]
    ) -> tuple[list[Any], dict[str, Any]]:
        """Leave out the keywords, and any last arguments, that only repeat their defaults."""
        parameters = inspect.signature(function).parameters
        positional = list(zip(arguments, parameters.values(), strict=False))
        while _is_default(*positional[-1]):
            positional.pop()
        named = {name: value for name, value in keywords.items() if not _is_default(value, parameters[name])}
        return [self._value(value) for value, _ in positional], named

    def _value(self, value: Any) -> Any:
        """Give a series or a result as the code that stands for it, and anything else as it is."""
        if isinstance(value, evt.Series):
            if value is self._view.series or value not in self._view.references:
                return Code("series")
            return loading(self._view, self._view.references[value])
        if isinstance(value, evt.Validation):
            return Code("checked")
        for result, variable in self._results:
            if result is value:
                return Code(variable)
        if isinstance(value, evt.Record):
            return self._record(value)
        return value

    def _record(self, record: evt.Record) -> Code:
        """Write the way to a record that a page took out of a larger result."""
        for result, variable in self._results:
            if isinstance(result, evt.Backtest) and record in result.records:
                return call(f"{variable}.record", record.model, record.level)
        for trial in validation(self._view).results:
            for outcome, own in trial.records.items():
                if own is record:
                    return Code(f'{call("checked.result", trial.desk, trial.level)}.records["{outcome}"]')
        raise LookupError(f"No call of this page gave the record of {record.model}.")
