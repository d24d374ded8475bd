"""Text from a file is read as its format specifies, and shown escaped and whole."""

import os
import pickle
import subprocess

import pytest
from child import unix_only
from models import STEER, write_nl, write_sif

from gawain import load_nl, load_sif
from gawain._cli import EXECUTABLE

# The lowest cost is 1 + 2 * 3.
PAIR = """\
NAME          {name}
VARIABLES
    {a}
    {b:10}$ a comment
GROUPS
 N  COST      {a:10}1.0            {b:10}2.0
BOUNDS
 LO FLOOR     {a:10}1.0   $ another
 LO FLOOR     {b:10}3.0
ENDATA
"""

DIVISION_BY_ZERO = """\
NAME          BROKEN
 IE ZERO                0
 ID {name:10}ZERO      1
ENDATA
"""


def output_of(*arguments):
    done = subprocess.run([EXECUTABLE, *arguments], capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert output.replace("\n", "").isprintable(), repr(output)
    return output


def test_a_dollar_inside_a_name_starts_no_comment(tmp_path):
    problem = load_sif(write_sif(tmp_path, PAIR.format(name="PAIR", a="A $1", b="A $2")))
    assert problem.n == 2
    assert problem.solve().fun == pytest.approx(7, abs=1e-5)


@pytest.mark.parametrize(("name", "shown"), [("Q\x1b[1m\aR", r"Q\x1b[1m\aR"), ("Q\0R", r"Q\x00R")])
def test_an_error_is_escaped_and_whole(tmp_path, name, shown):
    with pytest.raises(ValueError, match="line 3: .*divides by zero") as caught:
        load_sif(write_sif(tmp_path, DIVISION_BY_ZERO.format(name=name)))
    assert shown in str(caught.value)


def test_a_long_error_keeps_its_end(tmp_path):
    with pytest.raises(ValueError, match=r"line 3: unknown section .*start with a blank\)$"):
        load_sif(write_sif(tmp_path, "NAME          LONG\nFREE FORMAT\n" + "W" * 9000))


def test_the_command_escapes_a_problems_name(tmp_path):
    path = write_sif(tmp_path, PAIR.format(name="P\x1b[1m\aQ", a="A", b="B"))
    assert r"P\x1b[1m\aQ: 2 variables" in output_of("solve", path)


def test_the_names_of_a_model_and_the_options_file_are_escaped(tmp_path):
    path = write_nl(tmp_path, 2)
    (tmp_path / "model2.col").write_text("a\x1b[1m\nb\0c\n")
    assert load_nl(path).variable_names == (r"a\x1b[1m", r"b\x00c")
    (tmp_path / "options").write_text("tol\x1b[1m 1\n")
    assert r"tol\x1b[1m" in output_of(path, f"option_file_name={tmp_path / 'options'}")


@unix_only("/dev/fd")
def test_a_problem_from_a_pipe_pickles():
    source, sink = os.pipe()
    with open(source, "rb"):
        with open(sink, "w") as pipe:
            pipe.write(PAIR.format(name="PAIR", a="A", b="B"))
        problem = load_sif(f"/dev/fd/{source}")
    assert pickle.loads(pickle.dumps(problem)).fun([1.0, 3.0]) == 7.0


def test_an_oversized_loop_is_refused_before_its_work(tmp_path):
    # The loop is on line 6. At the limit itself, the card on line 7 would be blamed.
    with pytest.raises(ValueError, match="line 6: .*20000000 variables"):
        load_sif(write_sif(tmp_path, STEER), N=15_000_000)
