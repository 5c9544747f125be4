"""Counts and lists as every message words them."""

from collections.abc import Sequence


def counted(count: int, noun: str, group_digits: bool = False) -> str:
    return f"{count:{',' * group_digits}} {noun}{'s' * (count != 1)}"


def first_few(names: Sequence[str], most: int = 3, separator: str = ", ") -> str:
    """As "a, b, c and 4 more"."""
    return separator.join(names[:most]) + and_more(len(names) - most)


def and_more(count: int) -> str:
    """The end of a list from which `count` are left out, if any are."""
    return f" and {count} more" if count > 0 else ""


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the symbols and units further on as they are."""
    return text[:1].upper() + text[1:]
