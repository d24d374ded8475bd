"""Writes docs/options.md from the library's table: python tests/python/options_page.py"""

from common import ROOT

from gawain._library import option_table

PAGE = ROOT / "docs" / "options.md"

INTRODUCTION = """\
# Options

<!-- Generated from the library by tests/python/options_page.py. -->

Every interface has the same options. `gawain options` prints this table.

| From | Set one with |
|---|---|
| Python | `minimize(..., options={"gtol": 1e-8})` or `problem.solve(gtol=1e-8)` |
| The command line | `gawain solve FILE -o gtol=1e-8` |
| C | `gawain_set_option(problem, "gtol", "1e-8")` |

Python also takes [`warm_start`](python.md#warm-starts),
[`workers`, `vectorized`, `hess_inv0`](costly-models.md) and [SciPy's options](scipy.md#options).

| Name | Default | Values | Meaning |
|---|---|---|---|
"""


def row(option):
    values = {
        "choice": ", ".join(option.range.split()),
        "boolean": "true, false",
    }.get(option.type, f"{option.type} in {option.range}")
    meaning = option.help.replace("|", "\\|")
    return f"| `{option.name}` | {option.default} | {values} | {meaning} |\n"


def text():
    return INTRODUCTION + "".join(map(row, option_table().values()))


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
