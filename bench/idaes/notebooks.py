"""The HDA and methanol flowsheets of idaes-examples, as tests. Their cells hold the assertions."""

import json
from importlib.resources import files
from pathlib import Path

import pytest

NOTEBOOKS = [
    "tut/core/hda_flowsheet_test",
    "flowsheets/hda_flowsheet_with_costing_test",
    "flowsheets/hda_flowsheet_with_distillation_test",
    "flowsheets/methanol_synthesis_test",
]


@pytest.mark.integration
@pytest.mark.parametrize("name", NOTEBOOKS, ids=lambda name: Path(name).name)
def test_notebook(name: str, monkeypatch: pytest.MonkeyPatch) -> None:
    path = Path(str(files("idaes_examples")), "notebooks/docs", name + ".ipynb")
    monkeypatch.syspath_prepend(path.parent)
    names = {"__name__": "notebook", "display": print}
    for number, cell in enumerate(json.loads(path.read_text(encoding="utf-8"))["cells"]):
        tags = cell["metadata"].get("tags", [])
        if cell["cell_type"] == "code" and "noauto" not in tags:
            lines = [line for line in cell["source"] if not line.startswith(("%", "!"))]
            exec(compile("".join(lines), f"{path.name}, cell {number}", "exec"), names)
