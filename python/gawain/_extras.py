"""Imports the libraries that are optional."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Return the module, or raise an error that names the extra which installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise ModuleNotFoundError(
            f"this needs {error.name}: pip install 'gawain[{extra}]'", name=error.name
        ) from error
