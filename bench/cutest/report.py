"""Turns results into Markdown: counts, ratios, losses, and the differences between two runs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import geometric_mean

from .records import BROKEN, LISTED, Row
from .solvers import SOLVERS

Results = dict[str, dict[str, Row]]  # by solver, then by instance
Pair = tuple[Row, Row]

FAULTS = (*BROKEN, "error", "unjudged")
SAME_MINIMUM = 1e-4  # relative difference in f; ten times the judge's, as each may be off by that
NOTABLE_FACTOR = 1.5  # a change in evaluations that a comparison lists
LONGEST_RANKING = 10


def by_solver(rows: Iterable[Row]) -> Results:
    results: Results = {}
    for row in rows:
        results.setdefault(row.solver, {})[row.instance] = row
    return results


def cost(row: Row, measure: str) -> float:
    value: float = getattr(row, measure)
    return max(value, 1 if measure == "nfev" else 1e-9)


def paired(ours: dict[str, Row], theirs: dict[str, Row]) -> list[Pair]:
    return [(row, theirs[instance]) for instance, row in ours.items() if instance in theirs]


def ratios(pairs: Iterable[Pair], measure: str) -> dict[str, float]:
    """The first's cost over the second's, on the problems that both solve."""
    found = {
        a.instance: cost(a, measure) / cost(b, measure) for a, b in pairs if a.solved and b.solved
    }
    return {instance: ratio for instance, ratio in found.items() if math.isfinite(ratio)}


def mean_ratio(pairs: Iterable[Pair], measure: str) -> str:
    found = ratios(pairs, measure)
    return f"{geometric_mean(found.values()):.3g}" if found else ""


def worst_ratios(pairs: Iterable[Pair], measure: str, count: int) -> str:
    ranked = sorted(ratios(pairs, measure).items(), key=lambda item: -item[1])
    return ", ".join(f"{ratio:.3g} ({instance})" for instance, ratio in ranked[:count])


def table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    body = [[str(cell) for cell in line] for line in lines]
    if not body:
        return ""
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    rule = ["-" * width for width in widths]
    return "\n".join(
        "| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in [header, rule, *body]
    )


def listing(title: str, entries: Iterable[str]) -> str:
    entries = list(entries)
    return f"- {title} ({len(entries)}): {', '.join(entries)}" if entries else ""


def counts(results: Results) -> str:
    refused = {i for rows in results.values() for i, row in rows.items() if row.equalities > row.n}
    lines = []
    for solver, rows in without_superseded(results).items():
        accepted = [row for instance, row in rows.items() if instance not in refused]
        measured = [
            sum(row.false_success for row in rows.values()),
            *(sum(row.status == kind for row in rows.values()) for kind in BROKEN),
            f"{sum(row.seconds for row in rows.values() if row.seconds > 0):.1f}",
        ]
        blank = [""] * len(measured)
        lines.append(
            [
                solver,
                share(rows.values()),
                share(accepted),
                *(blank if is_listed(solver) else measured),
            ]
        )
    header = [
        "Solver",
        "Solved",
        "Of those IPOPT accepts",
        "False successes",
        "Crashes",
        "Hangs",
        "Overruns",
    ]
    return table([*header, "Seconds"], lines)


def share(rows: Iterable[Row]) -> str:
    solved = [row.solved for row in rows]
    return f"{sum(solved)} of {len(solved)}"


def is_listed(solver: str) -> bool:
    return solver.startswith(LISTED)


def without_superseded(results: Results) -> Results:
    """Leaves out the listed peers that were also measured."""
    superseded = {LISTED + solver for solver in results}
    return {solver: rows for solver, rows in results.items() if solver not in superseded}


def derivatives(solver: str) -> int | None:
    known = SOLVERS.get(solver.removeprefix(LISTED))
    return known.derivatives if known else None


def matches(results: Results) -> Iterator[tuple[str, str, list[Pair]]]:
    """Each Gawain solver with each peer that had the same derivatives, measured if it can be."""
    for ours in (solver for solver in results if solver.startswith("gawain")):
        for peer in without_superseded(results):
            if peer.startswith("gawain") or derivatives(peer) != derivatives(ours):
                continue
            pairs = paired(results[ours], results[peer])
            if peer.endswith("scipy_tight"):
                yield ours, f"{peer} (SLSQP)", [pair for pair in pairs if pair[0].m > 0]
                yield ours, f"{peer} (L-BFGS-B)", [pair for pair in pairs if pair[0].m == 0]
            else:
                yield ours, peer, pairs


def lower_minima(pairs: Iterable[Pair]) -> list[str]:
    """The problems that both solve, and on which the first ends clearly lower."""
    return [
        a.instance
        for a, b in pairs
        if a.solved and b.solved and b.f - a.f > SAME_MINIMUM * max(1, abs(a.f), abs(b.f))
    ]


def swapped(pairs: Iterable[Pair]) -> list[Pair]:
    return [(b, a) for a, b in pairs]


def only_second_solves(pairs: Iterable[Pair]) -> list[Row]:
    return [a for a, b in pairs if b.solved and not a.solved]


def side_by_side(contests: Iterable[tuple[str, str, list[Pair]]], clock: str) -> str:
    header = [
        "Solver",
        "Against",
        "Both solve",
        "Wins",
        "Losses",
        "Evaluations",
        "Time",
        "Worst time",
    ]
    return table(
        [*header, "Lower minimum", "Higher minimum"],
        (
            [
                ours,
                peer,
                sum(a.solved and b.solved for a, b in pairs),
                len(only_second_solves(swapped(pairs))),
                len(only_second_solves(pairs)),
                mean_ratio(pairs, "nfev"),
                mean_ratio(pairs, clock),
                worst_ratios(pairs, clock, 1),
                *("" if is_listed(peer) else len(lower_minima(p)) for p in (pairs, swapped(pairs))),
            ]
            for ours, peer, pairs in contests
            if pairs
        ),
    )


def agreement(results: Results) -> str:
    """How well each measured peer reproduces its columns in the list of problems."""
    lines = []
    for solver, rows in results.items():
        if pairs := paired(rows, results.get(LISTED + solver, {})):
            evaluations = ratios(pairs, "nfev").values()
            same_verdict = f"{sum(a.solved == b.solved for a, b in pairs)} of {len(pairs)}"
            same_count = f"{sum(ratio == 1 for ratio in evaluations)} of {len(evaluations)}"
            listed = share(b for _, b in pairs)
            lines.append([solver, listed, same_verdict, same_count, mean_ratio(pairs, "nfev")])
    return table(
        [
            "Peer",
            "Listed as solved",
            "Verdict as listed",
            "Evaluations as listed",
            "Evaluations over listed",
        ],
        lines,
    )


def with_status(rows: Iterable[Row]) -> Iterator[str]:
    return (f"{row.instance} {row.status.partition(':')[0]}" for row in rows)


def losses(results: Results, clock: str) -> Iterator[str]:
    for solver, rows in results.items():
        if solver.startswith("gawain"):
            yield listing(
                f"{solver}, false successes", (i for i, row in rows.items() if row.false_success)
            )
            yield listing(
                f"{solver}, broken runs",
                with_status(r for r in rows.values() if r.status.startswith(FAULTS)),
            )
    for ours, peer, pairs in matches(results):
        yield listing(f"{ours} loses to {peer}", with_status(only_second_solves(pairs)))
        yield listing(f"{ours} ends higher than {peer}", lower_minima(swapped(pairs)))
        for measure in ("nfev", clock):
            if worst := worst_ratios(pairs, measure, LONGEST_RANKING):
                yield f"- {ours} over {peer}, worst {measure}: {worst}"


def joined(parts: Iterable[str], separator: str) -> str:
    return separator.join(filter(None, parts))


def summary(results: Results, clock: str) -> str:
    tables = [counts(results), side_by_side(matches(results), clock), agreement(results)]
    return joined([*tables, joined(losses(results, clock), "\n")], "\n\n")


def comparison(old: Results, new: Results, clock: str) -> str:
    """Compares the solvers that two runs share, or the only solver of each."""
    names = [(s, s) for s in new if s in old]
    if len(old) == len(new) == 1:
        names = list(zip(new, old, strict=True))
    contests = [(f"new {a}", f"old {b}", paired(new[a], old[b])) for a, b in names]
    if not any(pairs for _, _, pairs in contests):
        raise ValueError("the two runs have no solver and problem in common")
    changed = [
        [
            a.solver,
            a.instance,
            *(f"{show(b)} → {show(a)}" for show in (verdict, evaluations, objective)),
        ]
        for _, _, pairs in contests
        for a, b in sorted(
            filter(is_notable, pairs), key=lambda p: (p[1].solved - p[0].solved, p[0].name)
        )
    ]
    changes = table(["Solver", "Problem", "Verdict", "Evaluations", "f"], changed)
    return joined([changes, side_by_side(contests, clock)], "\n\n")


def is_notable(pair: Pair) -> bool:
    a, b = pair
    if (a.solved, a.false_success, a.status in BROKEN) != (
        b.solved,
        b.false_success,
        b.status in BROKEN,
    ):
        return True
    both_ways = [pair, (b, a)]
    costlier = any(
        ratio >= NOTABLE_FACTOR for p in both_ways for ratio in ratios([p], "nfev").values()
    )
    return costlier or bool(lower_minima(both_ways))


def verdict(row: Row) -> str:
    return "solved" if row.solved else "false success" if row.false_success else row.status


def evaluations(row: Row) -> str:
    return f"{row.nfev:.0f}"


def objective(row: Row) -> str:
    return f"{row.f:.7g}"
