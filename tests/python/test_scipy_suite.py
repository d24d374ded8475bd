"""Runs the installed SciPy's own tests of constrained minimisation, with Gawain's `minimize`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import scipy.optimize

MODULES = ["test_slsqp", "test_minimize_constrained", "test_constraint_conversion"]
REQUIRED_SHARE = 0.95

EXCEPTIONS = {
    "test_raise_exception": "Gawain accepts a differenced Hessian with a differenced gradient.",
    "test_gh20665_too_many_constraints": "Gawain accepts more equalities than variables.",
    "test_warn_mixed_constraints": "Equalities and inequalities in one block need no warning.",
    "test_warn_ignored_options": "Gawain uses the options that SLSQP warns that it ignores.",
    "test_issue_9044": "The start is optimal, so nit is 0; trust-constr counts the start as 1.",
    "test_issue_18882": "It expects a failure from a stationary point that Gawain leaves.",
    "test_nested_minimization": "It needs an answer of exactly 0 from finite differences.",
}


def test_scipys_own_tests_pass(tmp_path):
    folder = Path(scipy.optimize.__file__).parent / "tests"
    paths = [str(Path(__file__).parent), *map(os.path.abspath, sys.path)]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "swap_minimize", "-pno:cacheprovider"]
    command += ["-c", os.devnull, "--noconftest", "--tb=short", "--disable-warnings"]
    done = subprocess.run(
        command + [str(folder / f"{module}.py") for module in MODULES],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        capture_output=True,
        text=True,
    )
    assert done.returncode in (0, 1), done.stdout + done.stderr
    passed = json.loads((tmp_path / "outcomes.json").read_text())
    failed = [name for name, ok in passed.items() if not ok]
    print(f"{len(passed) - len(failed)} of {len(passed)} tests that reach Gawain's solver pass")

    assert len(passed) > 100
    assert not [name for name in failed if name.split("::")[-1] not in EXCEPTIONS], done.stdout
    assert len(failed) <= (1 - REQUIRED_SHARE) * len(passed)
