"""Writing Python. Whatever came from a user goes in as a literal, and never into a name or a comment."""

from collections.abc import Mapping

_WIDTH = 92


class Code(str):
    """An expression, as against a text that is to be quoted."""


def literal(value: object) -> str:
    match value:
        case Code():
            return value
        case str():
            quoted = repr(str(value))
            return f'"{quoted[1:-1]}"' if '"' not in value and "'" not in value else quoted
        case float() if value.is_integer() and abs(value) < 1e15:
            return literal(int(value))
        case float():
            return repr(float(value))
        case int() if abs(value) >= 10_000:
            return f"{value:_}"
        case Mapping():
            return _joined("{", [f"{literal(key)}: {literal(one)}" for key, one in value.items()], "}")
        case list():
            return _joined("[", [*map(literal, value)], "]")
        case tuple():
            return _joined("(", [*map(literal, value)], ")")
    return repr(value)


def _joined(opening: str, parts: list[str], closing: str) -> str:
    if len(line := f"{opening}{', '.join(parts)}{closing}") <= _WIDTH and "\n" not in line:
        return line
    return "\n".join([opening, *("    " + part.replace("\n", "\n    ") + "," for part in parts), closing])


def call(function: str, *arguments: object, **keywords: object) -> Code:
    """A keyword of None is left out."""
    named = [f"{key}={literal(value)}" for key, value in keywords.items() if value is not None]
    return Code(_joined(f"{function}(", [*map(literal, arguments), *named], ")"))


def unless(value: object, usual: object) -> object:
    """None for a value that goes without saying."""
    return None if value == usual else value


def printed(*expressions: str) -> list[str]:
    return [f"print({one})" for one in expressions]


def plotted(result: str, *kinds: str, **options: object) -> list[str]:
    return [f"{call('evt.plot', Code(result), kind, **options)}.show()" for kind in kinds]
