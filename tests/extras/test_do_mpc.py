"""do-mpc's closed loops on Gawain and on IPOPT, with the kinds of model in its gallery."""

import casadi as ca
import do_mpc
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gawain.casadi

pytestmark = pytest.mark.filterwarnings("ignore")


def variables(model, kind, names):
    return [model.set_variable(kind, name) for name in names.split()]


def controller(model, horizon, step, bounds, **settings):
    mpc = do_mpc.controller.MPC(model)
    mpc.set_param(n_horizon=horizon, t_step=step, **settings)
    mpc.settings.supress_ipopt_output()
    for (kind, name), (lower, upper) in bounds.items():
        mpc.bounds["lower", kind, name], mpc.bounds["upper", kind, name] = lower, upper
    return mpc


def plant(model, step, **parameters):
    simulator = do_mpc.simulator.Simulator(model)
    simulator.set_param(t_step=step)
    if model.n_z and model.model_type == "continuous":
        simulator.set_param(integration_tool="idas")
    if parameters:
        values = simulator.get_p_template()
        for name, value in parameters.items():
            values[name] = value
        simulator.set_p_fun(lambda _: values)
    simulator.setup()
    return simulator


def control(mpc, simulator, start, steps):
    """Return the controls and the states of a closed loop, and the last solve's statistics."""
    mpc.setup()
    state = mpc.x0 = simulator.x0 = np.array(start, float)
    mpc.set_initial_guess()
    if simulator.model.n_z:
        simulator.init_algebraic_variables()
    for _ in range(steps):
        state = simulator.make_step(mpc.make_step(state))
    assert mpc.data["success"].all()
    return np.hstack([mpc.data["_u"], mpc.data["_x"]]), mpc.solver_stats


def masses(kind="SX"):
    """Two masses on springs, in discrete time, with the next state as an algebraic variable."""
    model = do_mpc.model.Model("discrete", kind)
    x, after = model.set_variable("_x", "x", (4, 1)), model.set_variable("_z", "after", (4, 1))
    u = model.set_variable("_u", "u")
    a = [[0.763, 0.46, 0.115, 0.02], [-0.899, 0.763, 0.42, 0.115]]
    a += [[0.115, 0.02, 0.763, 0.46], [0.42, 0.115, -0.899, 0.763]]
    model.set_rhs("x", after)
    model.set_alg("step", after - ca.DM(a) @ x - ca.DM([0.014, 0.063, 0.221, 0.367]) * u)
    model.setup()
    reach = np.array([4, 10, 4, 10.0])
    mpc = controller(model, 7, 0.5, {("_x", "x"): (-reach, reach), ("_u", "u"): (-0.5, 0.5)})
    mpc.set_objective(mterm=ca.sumsqr(model.x["x"]), lterm=ca.sumsqr(model.x["x"]))
    mpc.set_rterm(u=1e-4)
    return control(mpc, plant(model, 0.5), [1.5, -0.5, 1, -1.2], 20)


def masses_in_mx():
    return masses("MX")


def stirred_tank():
    """Van de Vusse's reactor: nine scenarios, scaled states, and a soft limit on the heat."""
    model = do_mpc.model.Model("continuous")
    a, b, hot, jacket = variables(model, "_x", "a b hot jacket")
    flow, cooling = variables(model, "_u", "flow cooling")
    alpha, beta = variables(model, "_p", "alpha beta")
    rate = 1.287e12 * ca.exp(-9758.3 / (hot + 273.15))
    first, second = beta * rate * a, rate * b
    side = 9.043e9 * ca.exp(-alpha * 8560 / (hot + 273.15)) * a**2
    exchange, capacity = 4032 * 0.215 * (hot - jacket), 0.9342 * 3.01
    released = -(4.2 * first - 11 * second - 41.85 * side)
    model.set_rhs("a", flow * (5.1 - a) - first - side)
    model.set_rhs("b", first - second - flow * b)
    model.set_rhs("hot", flow * (130 - hot) + (released - exchange / 10.01) / capacity)
    model.set_rhs("jacket", (cooling + exchange) / 10)
    model.setup()
    bounds = {("_x", "a"): (0.1, 2), ("_x", "b"): (0.1, 2), ("_x", "hot"): (50, np.inf)}
    bounds |= {("_x", "jacket"): (50, 140), ("_u", "flow"): (5, 100), ("_u", "cooling"): (-8500, 0)}
    mpc = controller(model, 20, 0.005, bounds, n_robust=1, collocation_ni=2)
    mpc.scaling["_x", "hot"] = mpc.scaling["_x", "jacket"] = mpc.scaling["_u", "flow"] = 100
    mpc.scaling["_u", "cooling"] = 2000
    mpc.set_objective(mterm=(b - 0.6) ** 2, lterm=(b - 0.6) ** 2)
    mpc.set_rterm(flow=0.1, cooling=1e-3)
    mpc.set_nl_cons("hot", hot, ub=140, soft_constraint=True, penalty_term_cons=100)
    mpc.set_uncertainty_values(alpha=np.array([1, 1.05, 0.95]), beta=np.array([1, 1.1, 0.9]))
    return control(mpc, plant(model, 0.005, alpha=1, beta=1), [0.8, 0.5, 134.14, 130], 10)


def fermenter():
    """A fed batch that maximises its product, with an uncertain yield and feed."""
    model = do_mpc.model.Model("continuous")
    cells, sugar, product, volume = variables(model, "_x", "cells sugar product volume")
    feed, (share, strength) = model.set_variable("_u", "feed"), variables(model, "_p", "y s")
    growth, dilution = 0.02 * sugar / (0.05 + sugar + sugar**2 / 5), feed / volume
    model.set_rhs("cells", (growth - dilution) * cells)
    model.set_rhs("sugar", dilution * (strength - sugar) - (growth / share + 0.004 / 1.2) * cells)
    model.set_rhs("product", 0.004 * cells - dilution * product)
    model.set_rhs("volume", feed)
    model.setup()
    bounds = {("_x", "cells"): (0, 3.7), ("_x", "sugar"): (-0.01, np.inf), ("_u", "feed"): (0, 0.2)}
    bounds |= {("_x", "product"): (0, 3), ("_x", "volume"): (0, np.inf)}
    mpc = controller(model, 20, 1.0, bounds, n_robust=1, collocation_ni=2)
    mpc.set_objective(mterm=-product, lterm=-product)
    mpc.set_rterm(feed=1)
    mpc.set_uncertainty_values(y=np.array([0.5, 0.4, 0.3]), s=np.array([200.0, 220, 180]))
    return control(mpc, plant(model, 1.0, y=0.4, s=200), [1, 0.5, 0, 120], 10)


def cart(angle=0.25, steps=15):
    """Two rods on a cart, to be balanced: Lagrange's equations give the accelerations."""
    model = do_mpc.model.Model("continuous")
    q, v = (model.set_variable("_x", name, (3, 1)) for name in "qv")
    acceleration, force = model.set_variable("_z", "a", (3, 1)), model.set_variable("_u", "force")
    rods = [0.5 * ca.vertcat(ca.sin(q[k]), ca.cos(q[k])) for k in (1, 2)]
    base = ca.vertcat(q[0], 0)
    centres = ca.vertcat(base + rods[0] / 2, base + rods[0] + rods[1] / 2)
    kinetic = 0.3 * v[0] ** 2 + 0.1 * ca.sumsqr(ca.jtimes(centres, q, v)) + ca.sumsqr(v[1:]) / 120
    potential = 0.2 * 9.81 * (centres[1] + centres[3])
    change = ca.jtimes(ca.gradient(kinetic, v), ca.vertcat(q, v), ca.vertcat(v, acceleration))
    model.set_rhs("q", v)
    model.set_rhs("v", acceleration)
    model.set_alg("motion", change - ca.gradient(kinetic - potential, q) - ca.vertcat(force, 0, 0))
    model.set_expression("cost", kinetic - potential)
    model.setup()
    mpc = controller(model, 40, 0.04, {("_u", "force"): (-4, 4)}, collocation_deg=3)
    mpc.set_objective(mterm=model.aux["cost"], lterm=model.aux["cost"])
    mpc.set_rterm(force=0.1)
    return control(mpc, plant(model, 0.04), [0, angle / 4, angle / 4, 0, 0, 0], steps)


def polymer(steps=5):
    """Lucia, Andersson, Brandt, Diehl and Engell's industrial batch, with an outer cooler."""
    model = do_mpc.model.Model("continuous")
    water, monomer, product, fed = variables(model, "_x", "water monomer product fed")
    core, steel, jacket, loop, coolant, worst = variables(
        model, "_x", "core steel jacket loop coolant worst"
    )
    feed, to_jacket, to_cooler = variables(model, "_u", "feed to_jacket to_cooler")
    heat, pace = variables(model, "_p", "heat pace")
    mass, rate = water + monomer + product, pace * (4 + 28 * product / (monomer + product))
    inside = rate * ca.exp(-8500 / 8.314 / core) * monomer * (1 - 200 / mass)
    outside = rate * ca.exp(-8500 / 8.314 / loop) * monomer * 200 / mass
    wall = 65 * (17280 * water + 3600 * monomer + 360 * product) / mass
    circulated, cooled = 1e5 * (core - loop), 3.6e6 * (loop - coolant)
    warming = 3 * feed * (298.15 - core) - wall * (core - steel) - circulated + heat * inside
    surplus = 0.667 * feed - inside - outside
    rates = {
        "water": 0.333 * feed,
        "monomer": surplus,
        "product": inside + outside,
        "fed": feed,
        "core": warming / (5 * mass),
        "steel": wall * (core - 2 * steel + jacket) / (0.47 * 39000),
        "jacket": 60 * (to_jacket - jacket) + wall * (steel - jacket) / 21000,
        "loop": (circulated - cooled + heat * outside) / 1000,
        "coolant": 100 * (to_cooler - coolant) + cooled / 4200,
        "worst": (warming + heat * (surplus - feed * monomer / mass)) / (5 * mass),
    }
    for name, value in rates.items():
        model.set_rhs(name, value)
    model.setup()
    states = {"water": (0, np.inf), "monomer": (0, np.inf), "product": (26, np.inf)}
    states |= {"fed": (0, 3e4), "core": (361.15, 365.15), "worst": (-np.inf, 382.15)}
    states |= {"steel": (298, 400), "jacket": (298, 400), "loop": (288, 400), "coolant": (288, 400)}
    bounds = {("_x", name): pair for name, pair in states.items()} | {("_u", "feed"): (0, 3e4)}
    bounds |= {("_u", name): (333.15, 373.15) for name in ("to_jacket", "to_cooler")}
    mpc = controller(model, 20, 50 / 3600, bounds, n_robust=1)
    for name in ("water", "monomer", "product", "fed"):
        mpc.scaling["_x", name] = 10
    mpc.scaling["_u", "feed"] = 100
    mpc.set_objective(mterm=-product, lterm=-product)
    mpc.set_rterm(feed=0.002, to_jacket=0.004, to_cooler=0.002)
    spread = np.array([1, 1.3, 0.7])
    mpc.set_uncertainty_values(heat=950 * spread, pace=7 * spread)
    start = [1e4, 853, 26.5, 300, 363.15, 363.15, 363.15, 308.15, 308.15, 378.047]
    return control(mpc, plant(model, 50 / 3600, heat=950, pace=7), start, steps)


def discs(steps=30, seed=0):
    """Turn the second of three discs on springs, with states and an inertia that are estimated."""
    model = do_mpc.model.Model("continuous")
    angle, speed = (model.set_variable("_x", name, (3, 1)) for name in ("angle", "speed"))
    motors = model.set_variable("_x", "motors", (2, 1))
    wanted, inertia = model.set_variable("_u", "u", (2, 1)), model.set_variable("_p", "inertia")
    model.set_meas("angles", angle)
    model.set_meas("inputs", wanted)
    twists = ca.diff(ca.vertcat(motors[0], angle, motors[1]))
    torques = ca.diff(ca.DM([2.697, 2.66, 3.05, 2.86]) * 1e-3 * twists)
    torques -= ca.DM([6.78, 8.01, 8.82]) * 1e-5 * speed
    model.set_rhs("angle", speed)
    model.set_rhs("speed", torques / ca.vertcat(inertia, 2.25e-4, 2.25e-4))
    model.set_rhs("motors", 100 * (wanted - motors))
    model.setup()
    mpc = controller(model, 20, 0.1, {("_u", "u"): (-5, 5)})
    mpc.set_objective(mterm=ca.DM(1), lterm=(angle[1] - 0.8) ** 2)
    mpc.set_rterm(u=1e-2)
    mpc.set_uncertainty_values(inertia=np.array([2.25e-4]))
    mpc.setup()
    mhe = do_mpc.estimator.MHE(model, ["inertia"])
    mhe.set_param(n_horizon=10, t_step=0.1, meas_from_data=True, nl_cons_check_colloc_points=True)
    mhe.settings.supress_ipopt_output()
    mhe.set_default_objective(1e-4 * np.eye(8), np.diag([1.0, 1, 1, 20, 20]), np.eye(1))
    mhe.bounds["lower", "_u", "u"], mhe.bounds["upper", "_u", "u"] = -5, 5
    mhe.bounds["lower", "_x", "speed"], mhe.bounds["upper", "_x", "speed"] = -6, 6
    mhe.set_nl_cons("light", 1e-5 - mhe._p_est["inertia"], 0)
    mhe.set_nl_cons("heavy", mhe._p_est["inertia"] - 1e-3, 0)
    mhe.setup()
    simulator, random = plant(model, 0.1, inertia=2.25e-4), np.random.default_rng(seed)
    simulator.x0, mhe.p_est0, state = random.uniform(-0.5, 0.5, 8), 1e-4, np.zeros(8)
    mpc.set_initial_guess()
    mhe.set_initial_guess()
    for _ in range(steps):
        noise = 0.01 * random.normal(size=(5, 1))
        state = mhe.make_step(simulator.make_step(mpc.make_step(state), v0=noise))
    assert mhe.data["success"].all() and mpc.data["success"].all()
    return np.hstack([mhe.data["_x"], mhe.data["_p"], mpc.data["_u"]]), mhe.solver_stats


def exact_ipopt(name, solver, nlp, opts=None):
    return ca.nlpsol(name, solver, nlp, (opts or {}) | {"ipopt.tol": 1e-11})


@pytest.mark.parametrize(
    "loop", [masses, masses_in_mx, stirred_tank, fermenter, cart, polymer, discs]
)
def test_loops_follow_ipopt_s(loop, monkeypatch):
    monkeypatch.setattr(do_mpc.optimizer.castools, "nlpsol", exact_ipopt)
    theirs, _ = loop()
    monkeypatch.setattr(do_mpc.optimizer.castools, "nlpsol", gawain.casadi.nlpsol)
    ours, stats = loop()
    assert "certificate" in stats
    sizes = np.abs(theirs).max(axis=0)
    assert_allclose(ours / sizes, theirs / sizes, atol=1e-4)


def test_controls_that_are_known(monkeypatch):
    """x gains u at each step, and |u| <= 1."""
    monkeypatch.setattr(do_mpc.optimizer.castools, "nlpsol", gawain.casadi.nlpsol)
    model = do_mpc.model.Model("discrete")
    x, u = model.set_variable("_x", "x"), model.set_variable("_u", "u")
    model.set_rhs("x", x + u)
    model.setup()
    mpc = controller(model, 5, 1, {("_u", "u"): (-1, 1)})
    mpc.set_objective(mterm=x**2, lterm=x**2)
    mpc.set_rterm(u=0)
    found, _ = control(mpc, plant(model, 1), [2.5], 3)
    assert_allclose(found, [[-1, 2.5], [-1, 1.5], [-0.5, 0.5]], atol=1e-4)
