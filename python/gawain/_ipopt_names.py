"""The other names of cyipopt's module, which programs such as PyNumero read."""

from ._ipopt_status import STATUSES

INF = 10**19
IPOPT_VERSION = 3, 14, 19
STATUS_MESSAGES = {code: status.text for code, status in STATUSES.items()}


def set_logging_level(level: int | None = None) -> None:
    """Take the level of cyipopt's own log of its callbacks.

    Gawain keeps no such log, and raises an exception where cyipopt logs an error.
    ``print_level`` controls the solver's output.
    """
    if level is not None and not isinstance(level, int):
        raise TypeError(f"level must be an integer or None, not {level!r}")
