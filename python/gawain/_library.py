"""Where the shared library is, and what it says about itself."""

import os
from functools import cache
from typing import NamedTuple

from . import _native
from ._system import LIBRARY

_native.locate(os.path.join(os.path.dirname(os.path.abspath(_native.__file__)), LIBRARY))

version = _native.version


class Option(NamedTuple):
    """One row of the library's table of options."""

    name: str
    type: str
    default: str
    range: str
    help: str


@cache
def option_table() -> dict[str, Option]:
    """Return the options by name, in the manual's order."""
    table: dict[str, Option] = {}
    while name := _native.option_info(len(table), 0):
        fields = (_native.option_info(len(table), k) or "" for k in range(len(Option._fields)))
        table[name] = Option(*fields)
    return table
