"""Writing Python. Whatever came from a user goes in as a literal, and never into a name or a comment."""

from collections.abc import Mapping

_WIDTH = 92
"""A call or a collection that is longer than this gets a line for each item."""
_LARGEST_WRITTEN_WHOLE = 1e15
"""A float under this that is whole is written as an integer."""
_GROUPED_FROM = 10_000
"""An integer of this size or more has its thousands set apart."""


class Code(str):
    """An expression, as against a text that is to be quoted."""


def literal(value: object) -> str:
    """Write a value as Python."""
    match value:
        case Code():
            return value
        case str():
            quoted = repr(str(value))
            return f'"{quoted[1:-1]}"' if '"' not in value and "'" not in value else quoted
        case float() if value.is_integer() and abs(value) < _LARGEST_WRITTEN_WHOLE:
            return literal(int(value))
        case float():
            return repr(float(value))
        case int() if abs(value) >= _GROUPED_FROM:
            return f"{value:_}"
        case Mapping():
            return _joined("{", [f"{literal(key)}: {literal(item)}" for key, item in value.items()], "}")
        case list():
            return _joined("[", [*map(literal, value)], "]")
        case tuple():
            return _joined("(", [*map(literal, value)], ")")
    return repr(value)


def _joined(opening: str, parts: list[str], closing: str) -> str:
    """Put parts between brackets: on one line if they fit, or else on a line each."""
    line = f"{opening}{', '.join(parts)}{closing}"
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    return "\n".join([opening, *("    " + part.replace("\n", "\n    ") + "," for part in parts), closing])


def call(function: str, *arguments: object, **keywords: object) -> Code:
    """Write a call of `function`. A keyword whose value is None is left out."""
    named = [f"{key}={literal(value)}" for key, value in keywords.items() if value is not None]
    return Code(_joined(f"{function}(", [*map(literal, arguments), *named], ")"))


def unless(value: object, usual: object) -> object:
    """Give the value, or None if it is the usual one and so goes without saying."""
    return None if value == usual else value


def printed(*expressions: str) -> list[str]:
    """Write a line that prints each expression."""
    return [f"print({expression})" for expression in expressions]


def plotted(result: str, *kinds: str, **options: object) -> list[str]:
    """Write a line that shows each of these kinds of chart of a result."""
    return [f"{call('evt.plot', Code(result), kind, **options)}.show()" for kind in kinds]
