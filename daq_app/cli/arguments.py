"""Windows' shells leave "*" and "~" to the program."""

import glob
import os
from collections.abc import Iterable


def expanded(words: Iterable[str]) -> list[str]:
    """Typer's own way would also turn "pa$$word" into "pa$word", and take "run[1].h5" for "run1.h5"."""
    return [name for word in words for name in _matches(word)]


def _matches(word: str) -> list[str]:
    if word.startswith(("~/", "~\\")):
        word = os.path.expanduser(word)  # noqa: PTH111 (a Path would tidy the rest)
    if "://" in word or not {"*", "?"} & set(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]  # noqa: PTH207
