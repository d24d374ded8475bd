"""The report, in Markdown."""

from dataclasses import dataclass
from statistics import geometric_mean

from .records import Result, Run, Solve, solves_by_owner

HEADER = (
    "| Library | Tests | Fail with SciPy | Fail with Gawain only | Calls over SciPy's | Worst "
    "| With gradient calls | Seconds, SciPy | Seconds, Gawain |\n|---|" + "---:|" * 8
)


@dataclass
class Comparison:
    """Both solvers' results, on the tests that Gawain ran."""

    scipy: Run
    gawain: Run

    def pairs(self) -> list[tuple[Result, Result]]:
        return [(self.scipy[test], ours) for test, ours in self.gawain.items()]

    def losses(self) -> list[Result]:
        # A skip or an expected failure where SciPy passes is no pass.
        return [b for a, b in self.pairs() if a.outcome == "passed" != b.outcome]

    def ratios(self, gradients: bool = False) -> dict[str, float]:
        """Return Gawain's calls over SciPy's, for each test that passes with both."""

        def calls(solves: list[Solve]) -> int:
            return sum(s.calls + gradients * s.gradient_calls for s in solves)

        both = [(a, b) for a, b in self.pairs() if a.outcome == b.outcome == "passed"]
        theirs = solves_by_owner(a for a, _ in both)
        ours = solves_by_owner(b for _, b in both)
        counts = {name: (calls(ours.get(name, [])), calls(theirs[name])) for name in theirs}
        return {name: a / b for name, (a, b) in counts.items() if a and b}


def render(libraries: dict[str, Comparison]) -> str:
    whole = Comparison({}, {})
    for comparison in libraries.values():
        whole.scipy |= comparison.scipy
        whole.gawain |= comparison.gawain
    lines = [HEADER, *(_row(*item) for item in libraries.items()), _row("All", whole)]
    if losses := whole.losses():
        lines += ["", "## Failures with Gawain only", ""]
        lines += [f"- `{r.test}`: {r.error or r.outcome}" for r in losses]
    if ratios := whole.ratios():
        lines += ["", "## Most calls over SciPy's", ""]
        worst = sorted(ratios, key=ratios.__getitem__, reverse=True)[:10]
        lines += [f"- `{name}`: {ratios[name]:.1f}" for name in worst]
    return "\n".join(lines) + "\n"


def _row(name: str, comparison: Comparison) -> str:
    pairs, ratios = comparison.pairs(), comparison.ratios().values()
    cells = [name, len(pairs), sum(a.failed for a, _ in pairs), len(comparison.losses())]
    if ratios:
        with_gradients = geometric_mean(comparison.ratios(gradients=True).values())
        cells += [f"{geometric_mean(ratios):.2f}", f"{max(ratios):.1f}", f"{with_gradients:.2f}"]
    else:
        cells += ["-"] * 3
    cells += [f"{sum(pair[side].seconds for pair in pairs):.0f}" for side in (0, 1)]
    return "| " + " | ".join(map(str, cells)) + " |"
