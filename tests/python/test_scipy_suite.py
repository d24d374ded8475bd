"""Runs the installed SciPy's own tests of constrained minimisation and of fits, with Gawain."""

import json
import os
import subprocess
import sys
from pathlib import Path

import scipy.optimize

# The tests that may fail. A name without a class stands for that test in every class.
EXCEPTIONS = {
    "test_raise_exception": "Gawain accepts a differenced Hessian with a differenced gradient.",
    "test_gh20665_too_many_constraints": "Gawain accepts more equalities than variables.",
    "test_warn_mixed_constraints": "Equalities and inequalities in one block need no warning.",
    "test_warn_ignored_options": "Gawain uses the options that SLSQP warns that it ignores.",
    "test_issue_9044": "The start is optimal, so nit is 0; trust-constr counts the start as 1.",
    "test_issue_18882": "It expects a failure from a stationary point that Gawain leaves.",
    "test_nested_minimization": "It needs an answer of exactly 0 from finite differences.",
}
FIT_EXCEPTIONS = {
    # Tied to SciPy's internals
    "test_x_scale_options": "It needs exactly 0, where SciPy's first step happens to land.",
    "test_options": "It needs 0 to within 1e-15, where SciPy's first step happens to land.",
    "test_full_result": "It allows 9 calls, as SciPy's first step lands on 0. Gawain makes 10.",
    "test_bounds_shape": "It needs exactly 0, and Gawain's steps leave a rounding error of 6e-17.",
    "test_gh4555b": "It pins MINPACK's pcov to 2e-7. That errs by 2e-6, and Gawain's by 1e-7.",
    "test_pcov": "It wants MINPACK's inf for all parameters, where only one is undetermined.",
    "test_gh4555": "It wants finite errors for parameters that the data cannot separate.",
    # Expecting a refusal
    "test_infeasible": "Gawain moves the start into the bounds.",
    "TestCurveFit::test_bounds": "Gawain accepts lm with bounds.",
    "test_bounds_not_supported": "Gawain accepts lm with bounds.",
    "TestLM::test_loss": "Gawain accepts lm with a loss.",
    "test_sparse_not_supported": "Gawain accepts lm with a sparse Jacobian.",
    "test_jac_sparsity_not_supported": "Gawain accepts lm with jac_sparsity.",
    "test_LinearOperator_not_supported": "Gawain accepts lm with a LinearOperator.",
    "test_m_less_n_not_supported": "Gawain accepts lm with fewer residuals than variables.",
    "TestLM::test_rosenbrock_cropped": "Gawain accepts lm with fewer residuals than variables.",
}


def assert_suite_passes(scratch, plugin, targets, exceptions, share):
    folder = Path(scipy.optimize.__file__).parent / "tests"
    paths = [str(Path(__file__).parent), *map(os.path.abspath, sys.path)]
    command = [sys.executable, "-m", "pytest", "-q", "-p", plugin, "-pno:cacheprovider"]
    command += ["-c", os.devnull, "--noconftest", "--tb=short", "--disable-warnings"]
    done = subprocess.run(
        command + [str(folder / target) for target in targets],
        cwd=scratch,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        capture_output=True,
        text=True,
    )
    assert done.returncode in (0, 1), done.stdout + done.stderr
    passed = json.loads((scratch / "outcomes.json").read_text())
    failed = [name for name, ok in passed.items() if not ok]
    print(f"{len(passed) - len(failed)} of {len(passed)} tests that reach Gawain pass")

    assert len(passed) > 100
    excused = tuple(f"::{name}" for name in exceptions)
    assert not [name for name in failed if not name.endswith(excused)], done.stdout
    assert len(failed) <= (1 - share) * len(passed)


def test_scipys_own_tests_pass(tmp_path):
    targets = "test_slsqp.py", "test_minimize_constrained.py", "test_constraint_conversion.py"
    assert_suite_passes(tmp_path, "swap_minimize", targets, EXCEPTIONS, 0.95)


def test_scipys_own_tests_of_fits_pass(tmp_path):
    targets = "test_least_squares.py", "test_minpack.py::TestCurveFit"
    assert_suite_passes(tmp_path, "swap_fitters", targets, FIT_EXCEPTIONS, 0.85)
