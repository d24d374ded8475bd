"""IPOPT's options, as texts that the library has checked."""

import numbers
import os
import warnings
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from . import _native

_PATHS = ("output_file", "option_file_name")


class IpoptOptions:
    """The options set so far. `given` is the same object until one is set."""

    def __init__(self) -> None:
        self.given: dict[str, str] = {}

    def set(self, name: str | bytes, value: Any) -> None:
        """Set one, or warn that it is not honoured, or raise TypeError and change nothing."""
        if not isinstance(name, str | bytes):
            raise TypeError(f"an option's name must be a string, not {name!r}")
        name = os.fsdecode(name).lower()
        text = _text_of(name, value)
        try:
            warning = _native.check_ipopt_option(name, os.fsencode(text))
        except ValueError as error:
            raise TypeError(str(error)) from None
        if warning:
            warnings.warn(warning, OptimizeWarning, stacklevel=3)
        else:  # the order decides between options with one meaning
            self.given = {k: v for k, v in self.given.items() if k != name} | {name: text}

    def core(self) -> dict[str, str]:
        """Return Gawain's options, as these and the options file set them."""
        lines = _native.translate_ipopt_options((*self.given, *self.given.values())).splitlines()
        words = (line.split(" ", 2) for line in lines)
        return {name: value for kind, name, value in words if kind == "option"}


def _text_of(name: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"option {name} = {value!r}: it must be a number or a string")
    text = os.fsdecode(value)
    try:
        float(text)
    except ValueError:
        return text
    if name in _PATHS:
        return text
    raise TypeError(f"option {name} = {value!r}: give a number as a number, not as a string")
