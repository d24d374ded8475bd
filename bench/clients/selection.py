"""Choose the tests that Gawain runs, by SciPy's run alone."""

import re
from pathlib import Path

from .records import Run

LEFT_OUT = Path(__file__).with_name("left_out.tsv")


def read_left_out(path: Path = LEFT_OUT) -> dict[str, str]:
    """Return the reason for each test that is tied to SciPy's iterates or wording."""
    rows = (line.split("\t") for line in path.read_text().splitlines()[1:])
    return dict(rows)


def partition(scipy: Run, slow: float, left_out: dict[str, str]) -> dict[str, list[str]]:
    """Sort the tests that reach `minimize` into those kept, too slow and tied to SciPy.

    A name in `left_out` with no parameters stands for all of them.
    """
    parts: dict[str, list[str]] = {"kept": [], "slow": [], "tied": []}
    for test, result in scipy.items():
        if not result.solves or result.outcome == "skipped":
            continue
        if test in left_out or test.partition("[")[0] in left_out:
            parts["tied"].append(test)
        elif result.seconds > slow or result.outcome == "timeout":
            parts["slow"].append(test)
        else:
            parts["kept"].append(test)
    return parts


def narrow(tests: list[str], pattern: str, every: int, last: Run | None) -> list[str]:
    """Keep every K-th of the tests that match, and that failed in `last` if it is given."""
    if last is not None:
        tests = [test for test in tests if test in last and last[test].failed]
    return [test for test in tests if re.search(pattern, test)][::every]
