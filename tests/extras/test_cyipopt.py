"""The same programs through cyipopt and through Gawain."""

import cyipopt
import numpy as np
import pytest
from ipopt_models import FIELDS, START, VARIANTS, make
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

import gawain


@pytest.mark.parametrize("variant", VARIANTS)
def test_info(variant):
    ours, theirs = (VARIANTS[variant](library).solve(START)[1] for library in (gawain, cyipopt))
    assert (ours["status"], ours["status_msg"]) == (theirs["status"], theirs["status_msg"])
    for name in FIELDS:
        assert_allclose(ours[name], theirs[name], atol=1e-5, err_msg=name)


@pytest.mark.parametrize("library", [gawain, cyipopt])
def test_kinds_of_error(library):
    for options in ({"nonsense": 1}, {"max_iter": 1.5}, {"tol": "1"}, {"tol": [1]}):
        with pytest.raises(TypeError):
            make(library, **options)
    with pytest.raises(ValueError):
        make(library).solve([1.0])
    with pytest.raises(ValueError):
        library.Problem(1, 0, object())


def test_minimize_ipopt():
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x}
    ours, theirs = (
        library.minimize_ipopt(rosen, np.zeros(2), jac=rosen_der, constraints=disc, tol=1e-7)
        for library in (gawain, cyipopt)
    )
    assert ours.keys() == theirs.keys() | {"certificate", "gain", "feasible"}
    assert ours.message == theirs.message
    for name in FIELDS:
        assert_allclose(ours.info[name], theirs.info[name], atol=1e-5, err_msg=name)
