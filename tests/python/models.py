"""Model files of any size, for the tests of the host."""

# Minimise the sum of squares of N states and N controls, with X(i+1) = X(i) + U(i) + 1.
STEER = """\
NAME          STEER
 IE N                   3              $-PARAMETER
 IE 1                   1
 IA N-1       N         -1
VARIABLES
 DO I         1                        N
 X  X(I)
 X  U(I)
 ND
GROUPS
 DO I         1                        N-1
 IA I+1       I         1
 XE C(I)      X(I+1)    1.0            X(I)      -1.0
 XE C(I)      U(I)      -1.0
 ND
CONSTANTS
 X  STEER     'DEFAULT' 1.0
BOUNDS
 FR STEER     'DEFAULT'
QUADRATIC
 DO I         1                        N
 X  X(I)      X(I)      2.0
 X  U(I)      U(I)      2.0
 ND
ENDATA
"""

# Within every limit and small in memory, but it runs 800 million cards.
PATIENCE = """\
NAME          PATIENCE
 IE 1                   1
 IE N                   20000
VARIABLES
 DO I         1                        N
 DO J         1                        N
 X  X(J)
 ND
GROUPS
 N  COST      X1        1.0
ENDATA
"""


def write_sif(folder, text):
    path = folder / "PROBLEM.SIF"
    path.write_text(text)
    return str(path)


def write_nl(folder, n, rows=True):
    """Minimise Σ cosh(x[i]) with sin(x[i]·x[i+1]) ≤ 1/2, or with no rows the dense cosh(Σ x[i])."""
    m = n - 1 if rows else 0
    lines = ["g3 1 1 0", f"{n} {m} 1 0 0", f"{m} 1", "0 0", f"{n} {n} {n}", "0 0 0 1"]
    lines += ["0 0 0 0 0", f"{2 * m} 0", "0 0", "0 0 0 0 0"]
    lines += [f"C{i}\no41\no2\nv{i}\nv{i + 1}\nJ{i} 2\n{i} 0\n{i + 1} 0" for i in range(m)]
    lines += ["O0 0", f"o54\n{n}" if rows else f"o45\no54\n{n}"]
    lines += [f"o45\nv{i}" if rows else f"v{i}" for i in range(n)]
    lines += ["r", *["1 0.5"] * m, "b", *["0 0.001 2"] * n]
    path = folder / f"model{n}.nl"
    path.write_text("\n".join(lines) + "\n")
    return str(path)
