"""IPOPT's options as the library translates them, and the output that they ask for."""

import numbers
import os
from typing import IO, Any

import numpy as np

from . import _native

# The print levels from which IPOPT shows its verdict and its iterations.
VERDICT, ITERATIONS = 1, 5

_PATHS = ("output_file", "option_file_name")


class Translation:
    """The library's options, and the settings that its caller acts on."""

    def __init__(self, given: dict[str, str]) -> None:
        lines: dict[str, dict[str, str]] = {"option": {}, "caller": {}, "ignored": {}}
        for line in _native.translate_ipopt_options((*given, *given.values())).splitlines():
            kind, name, value = line.split(" ", 2)
            lines[kind][name] = value
        caller = lines["caller"]
        if caller["print_options_documentation"] == "true":
            raise ValueError("print_options_documentation is not supported: run `gawain options`")
        self.core: dict[str, Any] = dict(lines["option"])
        self.warm = caller["warm_start_init_point"] == "true"
        self.user_scaling = caller["user_scaling"] == "true"
        self.objective_scale = float(caller["obj_scaling_factor"])
        self.no_lower = float(caller["nlp_lower_bound_inf"])
        self.no_upper = float(caller["nlp_upper_bound_inf"])
        self.limited_by_cpu_time = caller["limited_by_cpu_time"] == "true"
        self.only_acceptable_above = float(caller["only_acceptable_above"])
        self.print_level, self.file = int(caller["print_level"]), caller["output_file"]
        self.file_level = int(caller["file_print_level"]) if self.file else 0
        self.file_mode = "a" if caller["file_append"] == "true" else "w"
        self.asks_for_log = self.core["verbose"] != "0" or self.core["disp"] == "true"
        if max(self.print_level, self.file_level) >= ITERATIONS and not self.asks_for_log:
            self.core["verbose"] = "2"
        self.listing = [
            f"{name} = {value}" + (" (no effect)" if name in lines["ignored"] else "")
            for name, value in given.items()
            if caller["print_user_options"] == "true"
        ]


class IpoptOptions:
    """The options set so far."""

    def __init__(self) -> None:
        self.given: dict[str, str] = {}
        self._translation: Translation | None = None

    def set(self, name: str | bytes, value: Any) -> None:
        """Set one, or raise TypeError and change nothing."""
        if not isinstance(name, str | bytes):
            raise TypeError(f"an option's name must be a string, not {name!r}")
        name = os.fsdecode(name).lower()
        text = _text_of(name, value)
        try:
            _native.translate_ipopt_options((name, "option_file_name", text, ""))
        except ValueError as error:
            raise TypeError(str(error)) from None
        self.given.pop(name, None)  # the order decides between options with one meaning
        self.given[name], self._translation = text, None

    def translation(self) -> Translation:
        """Return their meaning, which is the same object until one is set."""
        if self._translation is None:
            self._translation = Translation(self.given)
        return self._translation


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


class Output:
    """The screen and the file of one solve, each at its own level."""

    def __init__(self, settings: Translation) -> None:
        screen = ITERATIONS if settings.asks_for_log else settings.print_level
        self._sinks: list[tuple[IO[Any] | None, int]] = [(None, screen)]
        self._settings = settings

    def __enter__(self) -> "Output":
        settings = self._settings
        if settings.file:
            file = open(settings.file, settings.file_mode, encoding="utf-8")
            self._sinks.append((file, settings.file_level))
        for line in settings.listing:
            self._write(line, range(VERDICT, 13))
        return self

    def __exit__(self, *_: object) -> None:
        for file, _level in self._sinks:
            if file is not None:
                file.close()

    def log(self, line: str) -> None:
        """Pass on a line of the library's log, which ends with the verdict."""
        self._write(line, range(ITERATIONS, 13))

    def conclude(self, message: str) -> None:
        """Give the verdict to those who got no log."""
        self._write(message, range(VERDICT, ITERATIONS))

    def _write(self, line: str, levels: range) -> None:
        for file, level in self._sinks:
            if level in levels:
                print(line, file=file, flush=True)
