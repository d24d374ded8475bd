"""Keys that are equal only for JAX traces that compute the same."""

import hashlib
from collections.abc import Hashable
from enum import Enum
from typing import Any

import numpy as np

from ._extras import require

jax, core = require("jax", "jax"), require("jax.extend.core", "jax")

# These hold derivative rules as Python functions, and otherwise just run their `call_jaxpr`.
CUSTOM_CALLS = ("custom_jvp_call", "custom_vjp_call")
# These compare by value and hold no data. JAX does not export them all, hence the names.
SETTINGS = ("AbstractMesh", "Mesh", "NamedSharding", "PRNGImpl", "UnspecifiedValue")


class OpaqueError(Exception):
    """A trace holds something that cannot be compared, such as a callback."""


def has_rules(jaxpr: Any) -> bool:
    """Say whether a trace has derivative rules, which its key leaves out."""
    return any(
        step.primitive.name in CUSTOM_CALLS or any(map(has_rules, _inner(step.params.values())))
        for step in jaxpr.eqns
    )


def _inner(values: Any) -> Any:
    for value in values:
        if isinstance(value, core.Jaxpr | core.ClosedJaxpr):
            yield value
        elif isinstance(value, tuple | list):
            yield from _inner(value)


def key(value: Any) -> Hashable:
    """Describe a trace or a part of it. Arrays count by a digest, so that none is kept alive."""
    if value is None or isinstance(value, int | str | bytes | Enum | np.dtype):
        return type(value).__name__, value
    if type(value).__name__ in SETTINGS:
        return type(value).__name__, value
    if isinstance(value, tuple | list):
        return tuple(map(key, value))
    if isinstance(value, core.ClosedJaxpr):
        return key(value.jaxpr), key(value.consts)
    if isinstance(value, core.Jaxpr):
        return _steps(value)
    if isinstance(value, jax.core.Tracer):
        raise OpaqueError
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        return value.dtype, key(jax.random.key_data(value))
    if isinstance(value, float | complex) or hasattr(value, "__array__"):
        array = np.asarray(value)
        return array.shape, array.dtype, hashlib.sha256(array.tobytes()).digest()
    raise OpaqueError


def _steps(jaxpr: Any) -> Hashable:
    # The printed form will not do: it leaves out the constants of inner traces.
    numbers: dict[Any, int] = {}

    def name(atom: Any) -> Hashable:
        if isinstance(atom, core.Literal):
            return atom.aval, key(atom.val)
        return atom.aval, numbers.setdefault(atom, len(numbers))

    def names(*groups: Any) -> Hashable:
        return tuple(tuple(map(name, atoms)) for atoms in groups)

    parts = [names(jaxpr.constvars, jaxpr.invars, jaxpr.outvars)]
    for step in jaxpr.eqns:
        custom = step.primitive.name in CUSTOM_CALLS
        settings = key(step.params["call_jaxpr"] if custom else sorted(step.params.items()))
        parts.append((step.primitive, step.ctx, settings, names(step.invars, step.outvars)))
    return tuple(parts)
