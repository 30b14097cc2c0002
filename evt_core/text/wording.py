"""Counts, lists and levels as they are written in a sentence."""


def counted(count: int, noun: str, plural: str = "") -> str:
    """Write a count with its noun: '1 row', '2,500 rows'. `plural` is for a noun that does not just add an s."""
    if count != 1:
        noun = plural or f"{noun}s"
    return f"{count:,} {noun}"


def listed(names: list[str], most: int = 12) -> str:
    """Join the first `most` names with commas, and count the rest: 'a, b and 3 more'."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text


def percent(level: float) -> str:
    """Write a level as a percentage: 0.975 as '97.5%'."""
    return f"{100 * level:.6g}%"


def printable(text: str) -> str:
    """Replace control characters with spaces, so that a heading in a file cannot send codes to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
