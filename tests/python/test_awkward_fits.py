"""Fits to awkward data. Each asserts the right answer, whatever SciPy gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gawain

pytestmark = pytest.mark.filterwarnings(
    "ignore::RuntimeWarning", "ignore::scipy.optimize.OptimizeWarning"
)


def sample(model, x, truth, noise):
    """Return data whose best fit is `truth`, and its standard errors."""
    truth = np.array(truth, dtype=float)
    steps = 1e-30 * np.where(truth == 0.0, 1.0, np.abs(truth))
    jacobian = (
        np.column_stack([model(x, *(truth + 1j * step)).imag for step in np.diag(steps)]) / steps
    )
    q, r = np.linalg.qr(jacobian)
    error = np.random.default_rng(0).normal(0.0, noise, len(q))
    error -= q @ (q.T @ error)
    spread = np.linalg.norm(error) / np.sqrt(len(q) - truth.size)
    return model(x, *truth) + error, spread * np.linalg.norm(np.linalg.inv(r), axis=1)


def assert_fit(model, x, truth, noise, types=(float, float), **keywords):
    """The fit is within a twentieth of a standard error, and its errors are right to 2%."""
    y, errors = sample(model, x, truth, noise)
    found, covariance = gawain.curve_fit(model, x.astype(types[0]), y.astype(types[1]), **keywords)
    assert_allclose((found - truth) / errors, 0.0, atol=0.05, err_msg=f"found {found}")
    assert_allclose(np.sqrt(np.diag(covariance)), errors, rtol=0.02)


def assert_least_squares(residuals, x0, truth, rtol=1e-4, **keywords):
    res = gawain.least_squares(residuals, x0, **keywords)
    assert_allclose(res.x, truth, rtol=rtol, err_msg=res.message)
    assert res.success, res.message
    assert_allclose(res.cost, 0.5 * np.sum(np.square(residuals(res.x), dtype=float)), rtol=1e-6)


def decay(t, size, time, floor):
    return size * np.exp(-t / time) + floor


def peak(x, height, centre, width):
    return height * np.exp(-0.5 * ((x - centre) / width) ** 2)


# Units and origins


def test_nanosecond_decay_with_bounds():
    """Amperes against seconds, from a start that is within a factor of two."""
    assert_fit(
        decay,
        np.linspace(0.0, 2e-8, 60),
        [3e-9, 4e-9, 5e-10],
        2e-11,
        p0=[2e-9, 6e-9, 3e-10],
        bounds=(0.0, np.inf),
    )


def test_diffusion_constant_beside_a_zero_bound():
    """A constant of 2e-12 starts at 3e-12, which is not on its bound."""
    t = np.linspace(1.0, 100.0, 20)
    assert_least_squares(lambda p: 6.0 * (p[0] - 2e-12) * t, [3e-12], [2e-12], bounds=(0.0, np.inf))


def test_narrow_line_with_a_large_area():
    """The parameters differ by a factor of 1e9, and the start is one width from the centre."""
    x, truth = np.linspace(-63.1, -62.7, 200), [-62.88, 2e7, 0.012]

    def line(p):
        return p[1] * p[2] / ((x - p[0]) ** 2 + p[2] ** 2)

    assert_least_squares(lambda p: line(p) - line(truth), [-62.9, 6e7, 0.02], truth)


def test_pulse_against_unix_timestamps():
    """The centre is near 1.7e9 and the width is 8 seconds."""
    assert_fit(
        peak, 1.7e9 + np.arange(100.0), [5.0, 1.7e9 + 47.0, 8.0], 0.05, p0=[4.0, 1.7e9 + 50.0, 10.0]
    )


def test_growth_against_calendar_years():
    """The default start of ones overflows; the fit is right, or it raises."""
    years = np.arange(2011.0, 2021.0)
    try:
        found = gawain.curve_fit(
            lambda t, a, b: np.exp(a + b * t), years, np.exp(0.2 * years - 397.0)
        )[0]
    except (RuntimeError, ValueError):
        return
    assert_allclose(found, [-397.0, 0.2], rtol=1e-5)


def test_fast_rise_on_a_large_offset_from_the_default_start():
    assert_fit(
        lambda t, top, gap, rate: top - gap * np.exp(-rate * t),
        np.linspace(0.0, 4.0, 50),
        [820.0, 5.0, 8.0],
        0.2,
    )


# Types


def test_single_precision_and_integer_data():
    """The model sees float64, whatever came in."""
    assert_fit(
        peak,
        np.arange(64.0),
        [3e6, 30.0, 6.0],
        2e4,
        types=(np.float32, np.int32),
        p0=[2000000, 28, 5],
    )


def test_model_that_computes_in_single_precision():
    """The model closes over a float32 grid and casts to it, so steps of 1e-8 change nothing."""
    grid = np.linspace(0.0, 5.0, 50, dtype=np.float32)
    seen = decay(grid.astype(float), 2.0, 1.3, 0.5)
    found = gawain.curve_fit(
        lambda _, *p: decay(grid, *np.float32(p)).astype(float), grid, seen, p0=[1, 1, 1]
    )[0]
    assert_allclose(found, [2.0, 1.3, 0.5], rtol=1e-3)


# Covariance


def test_errors_when_a_parameter_fits_to_zero():
    assert_fit(lambda x, a, b: a + b * x**2, np.linspace(-1.0, 1.0, 20), [1.0, 0.0], 0.01)


def test_errors_of_a_resonance_with_bounds():
    """A frequency of 6e9, a quality factor of 2e5 and a depth of 3e-4 share one matrix."""

    def dip(f, centre, quality, depth):
        return depth / (1.0 + (2.0 * quality * (f - centre) / centre) ** 2)

    assert_fit(
        dip,
        6e9 + np.linspace(-1e5, 1e5, 101),
        [6e9, 2e5, 3e-4],
        3e-6,
        p0=[6e9 + 4e3, 1.5e5, 2e-4],
        bounds=(0.0, np.inf),
    )


@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (-100.0, 100.0)], ids=["free", "bounded"])
def test_parameters_that_the_data_cannot_separate(bounds):
    """Only a + b is known, so neither has a small error. The slope's is that of a line."""
    x = np.linspace(0.0, 1.0, 30)
    y, errors = sample(lambda x, level, slope: level + slope * x, x, [3.0, 2.0], 0.1)
    found, covariance = gawain.curve_fit(
        lambda x, a, b, slope: a + b + slope * x,
        x,
        y,
        bounds=bounds,
        jac=lambda x, *_: np.column_stack([x**0, x**0, x]),
    )
    assert_allclose([found[0] + found[1], found[2]], [3.0, 2.0], rtol=1e-5)
    assert np.all(np.diag(covariance)[:2] > 1e6)
    assert_allclose(np.sqrt(covariance[2, 2]), errors[1], rtol=0.05)


def test_weights_and_absolute_sigma():
    """A weighted line has the closed-form estimate and covariance."""
    x, sigma = np.linspace(0.0, 9.0, 10), np.linspace(0.1, 1.0, 10)
    y, design = 1.0 + 2.0 * x + sigma * np.cos(5.0 * x), np.column_stack([1.0 / sigma, x / sigma])
    found, covariance = gawain.curve_fit(
        lambda x, a, b: a + b * x, x, y, sigma=sigma, absolute_sigma=True
    )
    assert_allclose(found, np.linalg.lstsq(design, y / sigma)[0], rtol=1e-6)
    assert_allclose(covariance, np.linalg.inv(design.T @ design), rtol=1e-4)


# Bounds


def test_equal_bounds_fix_a_parameter():
    """The floor is held at its true value, and has no variance."""
    t = np.linspace(0.0, 5.0, 30)
    y, errors = sample(lambda t, size, time: decay(t, size, time, 0.5), t, [2.0, 1.3], 0.02)
    found, covariance = gawain.curve_fit(
        decay, t, y, p0=[1.0, 1.0, 0.5], bounds=([0, 0, 0.5], [9, 9, 0.5])
    )
    assert_allclose(found, [2.0, 1.3, 0.5], rtol=1e-4)
    assert_allclose(np.sqrt(np.diag(covariance)), [*errors, 0.0], rtol=0.03)


def test_start_outside_the_bounds_is_moved_in():
    """As in minimize. maxfev is accepted with bounds too."""
    assert_fit(
        decay,
        np.linspace(0.0, 5.0, 30),
        [2.0, 1.3, 0.5],
        0.02,
        p0=[0.01, 100.0, 0.01],
        bounds=([0.5, 0.5, 0.1], [5.0, 5.0, 1.0]),
        maxfev=2000,
    )


def test_start_of_zeros_on_the_bounds():
    assert_fit(
        lambda t, a, rate, c: a * np.exp(-rate * t) + c,
        np.linspace(0.0, 5.0, 30),
        [200.0, 0.8, 50.0],
        1.0,
        p0=[0.0, 0.0, 0.0],
        bounds=(0.0, np.inf),
    )


# NaN on the way


def test_threshold_law_is_nan_at_trial_points():
    """A power of x - onset is NaN once the onset passes the first x."""
    assert_fit(
        lambda x, a, onset, power: a * (x - onset) ** power,
        np.linspace(1.0, 5.0, 40),
        [2.0, 0.98, 0.4],
        0.005,
        p0=[1.0, 0.0, 1.0],
    )


def test_start_on_the_edge_of_the_domain():
    """The residuals are finite at the start, and NaN one forward difference away."""
    x = np.linspace(1.0, 5.0, 20)
    assert_least_squares(
        lambda p: p[0] * np.sqrt(x - p[1]) - 2.0 * np.sqrt(x - 0.5), [1.0, 1.0], [2.0, 0.5]
    )


def test_a_step_from_the_default_start_does_not_leap_over_a_pole():
    x = np.linspace(0.01, 0.5, 25)
    p, _ = gawain.curve_fit(lambda x, top, half: top * x / (half + x), x, 3 * x / (0.05 + x))
    assert p == pytest.approx([3, 0.05])


def test_a_parameter_may_change_its_sign_from_almost_zero():
    res = gawain.least_squares(lambda x: [x[0] + 1, x[0] + 3], [1e-20], lambda x: [[1], [1]])
    assert res.x == pytest.approx([-2]) and res.nit <= 2


@pytest.mark.parametrize("seed", range(40))
def test_round_off_does_not_draw_redundant_phases_apart(seed):
    rng, t = np.random.default_rng(seed), np.linspace(0, 20, 80)
    y = np.sin(t + 0.6) + 0.03 * rng.normal(size=t.size)

    def slopes(p):
        angle = p[1] * t + p[2] + p[3]
        return np.c_[np.sin(angle), p[0] * np.cos(angle)[:, None] * np.c_[t, t**0, t**0]] / 0.03

    start = [1, 1, 0.4, 0.2] + 0.01 * rng.normal(size=4)
    res = gawain.least_squares(
        lambda p: (p[0] * np.sin(p[1] * t + p[2] + p[3]) - y) / 0.03, start, slopes
    )
    assert res.success and np.abs(res.x).max() < 10


def test_redundant_parameter_on_an_idle_bound_is_still_undetermined():
    x = np.linspace(0, 1, 9)
    y = 3 * x + 1 + 0.01 * np.cos(40 * x)
    best = np.polyfit(x, y, 1)
    p, covariance = gawain.curve_fit(
        lambda x, a, b, c: (a + b) * x + c, x, y, [0, *best], bounds=(0, np.inf)
    )
    assert p[0] < 1e-6 and np.isinf(covariance.diagonal()).tolist() == [True, True, False]


def test_many_tiny_parameters_take_few_jacobians():
    rng, dose = np.random.default_rng(0), np.geomspace(1e-10, 1e-5, 12)
    truth = 10 ** rng.uniform(-8.5, -6.5, 60)
    y = dose / (dose + truth[:, None]) + 0.01 * rng.normal(size=(60, 12))

    def slopes(k):
        return np.repeat(np.eye(60), 12, axis=0) * (-dose / (dose + k[:, None]) ** 2).reshape(-1, 1)

    res = gawain.least_squares(
        lambda k: (dose / (dose + k[:, None]) - y).ravel(), 1.5 * truth, slopes, (0, np.inf)
    )
    assert res.success and res.njev < 40
    assert_allclose(res.x, truth, rtol=0.15)
