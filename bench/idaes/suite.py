"""Runs IDAES's tests with an executable named `ipopt`, and keeps the models that they solve."""

import csv
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent
UNITS = """heater heat_exchanger heat_exchanger_1D heat_exchanger_lc hx_ntu shell_and_tube_1D flash
feed_flash cstr pfr rstoic equilibrium_reactor gibbs gibbs_scaling"""
TARGETS = [
    *(f"models/unit_models/tests/test_{unit}.py" for unit in UNITS.split()),
    "models_extra/column_models/tests",
    "models_extra/temperature_swing_adsorption/tests/test_fixed_bed_tsa0d.py",
]

# The free builds of IPOPT lack the HSL solvers that IDAES asks for.
WRAPPER = """#!/bin/sh
for word; do shift; case $word in linear_solver=*) ;; *) set -- "$@" "$word";; esac; done
ipopt_options=$(echo "$ipopt_options" | sed 's/linear_solver=[^ ]*//'); export ipopt_options
if [ -f "$1" ]; then
    kept=$(mktemp -d {models}/XXXXXXXX); cp "$1" "$kept/model.nl"
    echo "$PYTEST_CURRENT_TEST" > "$kept/test"; printf '%s\\n' "$@" > "$kept/arguments"
    for word; do case $word in option_file_name=*)
        cp "$(echo "${{word#*=}}" | tr -d '"')" "$kept/ipopt.opt";; esac; done
fi
exec {executable} "$@"
"""


def run_tests(executable: Path, out: Path, selection: str) -> None:
    """Writes `results.xml`, `log` and the folder `models` under `out`."""
    spec = find_spec("idaes")
    if spec is None or spec.origin is None:
        raise SystemExit("IDAES is not installed: see bench/README.md")
    root, out = Path(spec.origin).parent, out.absolute()
    shutil.rmtree(out / "models", ignore_errors=True)
    (out / "models").mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder, open(out / "log", "w") as log:
        wrapper, ini = Path(folder, "ipopt"), Path(folder, "pytest.ini")
        paths = {"models": out / "models", "executable": executable.absolute()}
        wrapper.write_text(WRAPPER.format(**{k: shlex.quote(str(v)) for k, v in paths.items()}))
        wrapper.chmod(0o755)
        ini.write_text("[pytest]\n")
        shutil.copy(HERE / "notebooks.py", folder)
        environment = os.environ | {
            "PATH": folder + os.pathsep + os.environ["PATH"],
            "IDAES_DATA": folder,  # IDAES puts its own solvers first on PATH
            "MPLBACKEND": "agg",
            "PYTHONHASHSEED": "0",
        }
        command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "--disable-warnings"]
        command += ["-c", str(ini), f"--rootdir={root}", "-p", "no:cacheprovider", "-k", selection]
        command += ["--continue-on-collection-errors", f"--junitxml={out / 'results.xml'}"]
        command += [*(str(root / target) for target in TARGETS), "notebooks.py"]
        subprocess.call(command, cwd=folder, env=environment, stdout=log, stderr=log)


def read_results(out: Path) -> dict[str, str]:
    """Returns each test's complaint, which is empty if it passed."""
    results = {}
    for case in ElementTree.parse(out / "results.xml").iter("testcase"):
        name = case.attrib["classname"].rpartition("tests.")[2] + "." + case.attrib["name"]
        ends = [end for end in case if end.tag in ("failure", "error", "skipped")]
        complaint = " ".join(f"{end.tag}: {end.get('message')}" for end in ends)
        results[name.lstrip(".")] = " ".join(complaint.split())[:200]
    return results


def report(ipopt: dict[str, str], gawain: dict[str, str]) -> bool:
    """Prints the comparison, and reports whether Gawain fails only the listed tests."""
    with open(HERE / "tied.tsv", encoding="utf-8", newline="") as table:
        tied = {row["test"] for row in csv.DictReader(table, delimiter="\t")}
    passed = [test for test in gawain if ipopt.get(test) == ""]
    lost = [test for test in passed if gawain[test]]
    won = [test for test in gawain if ipopt.get(test) and not gawain[test]]
    print(f"Pass with IPOPT: {len(passed)} of {len(gawain)}")
    print(f"Of those, pass with Gawain: {len(passed) - len(lost)}")
    print(f"Pass only with Gawain: {len(won)}")
    for test in lost:
        print(f"  {'tied' if test in tied else 'FAILS'} {test}: {gawain[test]}")
    return tied.issuperset(lost)
