import io
import math
from argparse import Namespace

import pytest
from bench.cutest import commands, profiles, records, report
from bench.cutest.records import Row


def results():
    def row(name, solver, solved, seconds, nfev, f=0.0, status="success", **more):
        success = int(status == "success")
        return Row(
            name,
            solver,
            solved,
            seconds,
            nfev,
            success,
            status,
            f=f,
            n=2,
            **{"equalities": 0} | more,
        )

    return report.by_solver(
        [
            row("A", "gawain", 1, 1, 10, f=1),
            row("A", "ipopt", 1, 16, 10, f=2),
            row("B", "gawain", 1, 4, 40, f=1.00001),
            row("B", "ipopt", 1, 1, 10, f=1),
            row("C", "gawain", 0, 1, 1),
            row("C", "ipopt", 1, 1, 1000),
            row("D", "gawain", 1, 1, 5, equalities=3),
            row("D", "ipopt", 0, 1, 0, status="crash", equalities=math.nan),
        ]
    )


def cells(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def test_counts():
    assert cells(report.counts(results())) == [
        ["gawain", "3 of 4", "2 of 3", "1", "0", "0", "0", "7.0"],
        ["ipopt", "3 of 4", "3 of 3", "0", "1", "0", "0", "19.0"],
    ]


def test_ratios_are_geometric_means_over_what_both_solve():
    table = report.side_by_side(report.matches(results()), "seconds")
    assert cells(table) == [["gawain", "ipopt", "2", "1", "1", "2", "0.5", "4 (B)", "1", "0"]]


def test_the_summary_names_losses_and_false_successes():
    summary = report.summary(results(), "seconds")
    assert "gawain, false successes (1): C\n" in summary
    assert "gawain loses to ipopt (1): C success\n" in summary


def test_tuned_scipy_is_compared_on_each_of_its_classes():
    rows = [Row(name, "gawain_gradients", 1, nfev=12, m=m) for name, m in (("A", 0), ("B", 3))]
    rows += [
        Row("A", "listed:scipy_tight", 1, nfev=6),
        Row("B", "listed:scipy_tight", 1, nfev=24, m=3),
    ]
    rows += [Row("A", "ipopt", 1, nfev=1)]
    table = report.side_by_side(report.matches(report.by_solver(rows)), "seconds")
    assert [(line[1], line[5]) for line in cells(table)] == [
        ("listed:scipy_tight (SLSQP)", "0.5"),
        ("listed:scipy_tight (L-BFGS-B)", "2"),
    ]


def test_a_comparison_lists_only_what_changed():
    old, new = results(), results()
    new["gawain"]["B"].nfev, new["gawain"]["C"].solved, new["gawain"]["A"].nfev = 20, 1, 11
    changes = cells(report.comparison(old, new, "seconds").split("\n\n")[0])
    assert [line[1:4] for line in changes] == [
        ["C", "false success → solved", "1 → 1"],
        ["B", "solved → solved", "40 → 20"],
    ]
    with pytest.raises(ValueError, match="in common"):
        report.comparison(old, {"uno": {}}, "seconds")


def test_a_profile_measures_against_the_best_solver_that_solved():
    factors = profiles.factors(results(), "nfev")
    assert factors["gawain"].tolist() == [1, 4, math.inf, 1]
    assert factors["ipopt"].tolist() == [1, 1, 1, math.inf]


def test_a_profile_takes_whole_counts_when_every_problem_is_solved():
    rows = [Row("A", "gawain", solved=1, nfev=2), Row("A", "ipopt", solved=1, nfev=5)]
    factors = profiles.factors(report.by_solver(rows), "nfev")
    assert factors["gawain"].tolist() == [1]
    assert factors["ipopt"].tolist() == [2.5]


@pytest.mark.parametrize(
    ("name", "given", "limit"), [("small", None, 5), ("wide", None, 15), ("wide", 2, 2)]
)
def test_each_list_has_its_time_limit(name, given, limit):
    arguments = Namespace(set=name, time_limit=given, threads=1, option=[])
    assert commands.settings(arguments, repeat=False).time_limit == limit


@pytest.mark.parametrize("suffix", ["svg", "png"])
def test_profiles_are_drawn(tmp_path, suffix):
    pytest.importorskip("matplotlib")
    picture = tmp_path / f"profile.{suffix}"
    profiles.draw(results(), "seconds", picture)
    assert suffix.encode() in picture.read_bytes()[:200].lower()


def test_rows_survive_a_file(tmp_path):
    row, text = (
        Row("A", "gawain", 1, 0.25, 7, status="error: a\tb\nc", parameters="N=3,M=4"),
        io.StringIO(),
    )
    records.write_header(text)
    records.write_row(text, row)
    (tmp_path / "run.tsv").write_text(text.getvalue())
    (read,) = records.read_rows(tmp_path / "run.tsv")
    assert (read.instance, read.solved, read.seconds, read.nfev) == ("A(N=3,M=4)", 1, 0.25, 7)
    assert read.status == "error: a b c"
    assert math.isnan(read.f)
