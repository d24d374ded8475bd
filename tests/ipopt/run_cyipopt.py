"""Runs the real cyipopt's own tests on the stand-in. `make test-cyipopt` calls this."""

import os
import sys
import tempfile
from pathlib import Path

import cyipopt
import pytest

GIVES_UP = "expects IPOPT to give up at a rejected derivative, which Gawain steps around"
TIED_TO_IPOPT = {
    "test_hs071_grad_obj_eval_error": GIVES_UP,
    "test_hs071_jacobian_eval_error": GIVES_UP,
    "test_hs071_hessian_eval_error": GIVES_UP,
    "test_minimize_ipopt_nojac_constraints_if_scipy": "expects IPOPT's choice among equal minima",
    "test_gh115_eps_option": "expects IPOPT's first call to be of the gradient",
}


class Listed:
    def pytest_collection_modifyitems(self, items):
        for item in items:
            if reason := TIED_TO_IPOPT.get(item.name):
                item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError))


def main():
    cyipopt.minimize_ipopt(lambda x: x @ x, [1.0])
    if "gawain-ipopt" not in Path("/proc/self/maps").read_text():
        sys.exit("cyipopt has not loaded the stand-in")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        arguments = ["-q", "-rx", "-pno:cacheprovider", "-Wignore", "--pyargs", "cyipopt.tests"]
        sys.exit(pytest.main(arguments, plugins=[Listed()]))


if __name__ == "__main__":
    main()
