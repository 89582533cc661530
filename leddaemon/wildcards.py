"""Picking LEDs by a name that may have the shell's wildcards in it."""

from collections.abc import Collection
from fnmatch import fnmatchcase


def is_wildcard(name: str) -> bool:
    return any(char in name for char in "*?[")


def matching(wanted: str, names: Collection[str]) -> list[str]:
    """An LED of exactly this name wins, so one whose name has a wildcard in it can still be picked."""
    return [wanted] if wanted in names else [name for name in names if fnmatchcase(name, wanted)]
