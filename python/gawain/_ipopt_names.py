"""The other names of cyipopt's module, which programs such as PyNumero read."""

from ._ipopt_status import STATUSES

INF = 10**19
"""The size from which `Problem` takes a limit for none, by default."""

IPOPT_VERSION = 3, 14, 19
"""The release of IPOPT whose options Gawain takes, as three numbers."""

STATUS_MESSAGES = {code: status.text for code, status in STATUSES.items()}
"""cyipopt's ``status_msg`` for each of IPOPT's statuses."""


def set_logging_level(level: int | None = None) -> None:
    """Take the level of cyipopt's own log of its callbacks.

    Gawain keeps no such log, and raises an exception where cyipopt logs an error.
    ``print_level`` controls the solver's output.
    """
    if level is not None and not isinstance(level, int):
        raise TypeError(f"level must be an integer or None, not {level!r}")
