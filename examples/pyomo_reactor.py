"""Sizes a train of stirred tanks for A → B → C with Pyomo, to make the most B.

Needs `pip install pyomo`, and the `gawain` executable on PATH.
"""

import pyomo.environ as pyo

TANKS = 4
FORMING, DECAYING = 0.9, 0.1  # rate constants, per minute

model = pyo.ConcreteModel()
model.tanks = pyo.RangeSet(TANKS)
model.budget = pyo.Param(initialize=2.0, mutable=True)  # minutes in all tanks together
model.time = pyo.Var(model.tanks, bounds=(0, None), initialize=0.1)
model.a = pyo.Var(model.tanks, bounds=(0, 1), initialize=0.5)
model.b = pyo.Var(model.tanks, bounds=(0, 1), initialize=0.5)


@model.Constraint(model.tanks)
def balance_a(m, i):
    inflow = m.a[i - 1] if i > 1 else 1
    return inflow - m.a[i] == m.time[i] * FORMING * m.a[i]


@model.Constraint(model.tanks)
def balance_b(m, i):
    inflow = m.b[i - 1] if i > 1 else 0
    return m.b[i] - inflow == m.time[i] * (FORMING * m.a[i] - DECAYING * m.b[i])


model.volume = pyo.Constraint(expr=sum(model.time.values()) <= model.budget)
model.product = pyo.Objective(expr=model.b[TANKS], sense=pyo.maximize)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

solver = pyo.SolverFactory("gawain")  # was "ipopt"
pyo.assert_optimal_termination(solver.solve(model, options={"tol": 1e-8, "max_iter": 200}))

print(f"yield of B: {model.product():.4f}")
print("minutes in each tank:", *(f"{time.value:.3f}" for time in model.time.values()))
print(f"one more minute adds about {model.dual[model.volume]:.4f}")
