"""Finding the column that a user names."""

import difflib
import re

import pandas as pd

from gridval.errors import InputError
from gridval.readers.tables.words import key, plain


def matching_columns(table: pd.DataFrame, wanted: str) -> list[str]:
    """The closest matches: exact, then ignoring case and spaces, then also a unit."""
    for form in (str, lambda name: re.sub(r"\s", "", plain(name)), key):
        if form(wanted) and (found := [name for name in table if form(name) == form(wanted)]):
            return found
    return []


def find_column(table: pd.DataFrame, wanted: str, file: str) -> str:
    found = matching_columns(table, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{file}: {wanted} may be {' or '.join(found)}. Give the name in full.")
    names = {key(name): name for name in table}
    near = difflib.get_close_matches(key(wanted), names, n=1, cutoff=0.5)
    guess = f" Did you mean {names[near[0]]}?" if near else ""
    listed = ", ".join(table.columns[:40]) + (", …" if table.shape[1] > 40 else "")
    raise InputError(f"{file} has no column {wanted}.{guess} Its columns are: {listed}.")
