"""Counts and lists as every message writes them."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """Such as "1 reading" or "1,200 readings"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Iterable[object], most: int = 3) -> str:
    """Such as "A, B" or "A, B, C and 12 more"."""
    names = list(items)
    shown = ", ".join(map(str, names[:most]))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown
