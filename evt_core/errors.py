"""The error that bad input raises, and the checks that every layer makes with it."""

from collections.abc import Callable, Collection

import numpy as np

from evt_core.types import Floats


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and, where there is one, the remedy."""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {str(value)[:40]!r}.")


def choice_reader(name: str, choices: Collection[str]) -> Callable[[str], str]:
    """A function that gives its text back if that is one of the choices."""

    def read(text: str) -> str:
        check_choice(name, text, choices)
        return text

    return read


def as_numbers(values: object, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers, not {str(values)[:40]!r}.") from None
