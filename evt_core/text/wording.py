"""Counts, lists and levels as they are written in a sentence."""


def counted(count: int, noun: str, plural: str = "") -> str:
    """'1 row', '2,500 rows'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: list[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def percent(level: float) -> str:
    """0.975 as '97.5%'."""
    return f"{100 * level:.6g}%"
