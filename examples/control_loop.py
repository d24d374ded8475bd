"""Balances a pendulum by model-predictive control. Needs gawain[casadi].

One solver serves every step, and each solve starts from the last one's answer.
"""

import casadi as ca
import numpy as np

from gawain.casadi import nlpsol

HORIZON, DT, MOST_TORQUE = 30, 0.05, 6.0


def advance(state, torque):
    speed = state[1] + DT * (9.81 * ca.sin(state[0]) + torque)
    return ca.vertcat(state[0] + DT * speed, speed)


states, torques = ca.SX.sym("states", 2, HORIZON), ca.SX.sym("torques", HORIZON)
measured = ca.SX.sym("measured", 2)
before = ca.horzcat(measured, states)
nlp = {
    "x": ca.vertcat(torques, ca.vec(states)),
    "p": measured,
    "f": 10 * ca.sumsqr(states[0, :]) + ca.sumsqr(states[1, :]) + 0.01 * ca.sumsqr(torques),
    "g": ca.vertcat(*(states[:, k] - advance(before[:, k], torques[k]) for k in range(HORIZON))),
}
solver = nlpsol("controller", "gawain", nlp, {"print_time": False, "error_on_fail": True})
limit = np.r_[np.full(HORIZON, MOST_TORQUE), np.full(2 * HORIZON, np.inf)]

state, start, iterations = np.array([0.55, 0.0]), {}, []
for step in range(60):
    plan = solver(p=state, lbx=-limit, ubx=limit, lbg=0, ubg=0, **start)
    start = {"x0": plan["x"], "lam_x0": plan["lam_x"], "lam_g0": plan["lam_g"]}
    iterations.append(solver.stats()["iter_count"])
    torque = float(plan["x"][0])
    if step % 10 == 0:
        print(f"angle {state[0]:7.4f}  torque {torque:7.3f}  {iterations[-1]} iterations")
    state = advance(state, torque).full().ravel()
