"""Where each library keeps tests that may reach `minimize`; SciPy's run finds those that do."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path


@dataclass(frozen=True)
class Suite:
    package: str
    paths: str

    def root(self) -> Path:
        """Return the folder that the package is installed in."""
        spec = find_spec(self.package)
        if spec is None or spec.origin is None:
            raise SystemExit(f"{self.package} is missing: install bench/clients/requirements.txt")
        return Path(spec.origin).parents[1]

    def targets(self) -> list[str]:
        return [f"{self.package}/{path}" for path in self.paths.split()]


SUITES = {
    "scikit-learn": Suite(
        "sklearn",
        """
        _loss/tests/test_loss.py::test_loss_intercept_only
        gaussian_process/tests/test_gpc.py
        gaussian_process/tests/test_gpr.py
        linear_model/_glm/tests/test_glm.py
        linear_model/tests/test_huber.py
        linear_model/tests/test_logistic.py
        linear_model/tests/test_ridge.py::test_ridge_positive_regression_test
        linear_model/tests/test_ridge.py::test_ridge_ground_truth_positive_test
        linear_model/tests/test_ridge.py::test_positive_ridge_loss
        linear_model/tests/test_ridge.py::test_lbfgs_solver_consistency
        linear_model/tests/test_ridge.py::test_lbfgs_solver_error
        neighbors/tests/test_nca.py
        neural_network/tests/test_mlp.py
        tests/test_calibration.py
        """,
    ),
    "statsmodels": Suite(
        "statsmodels",
        """
        base/tests/test_optimize.py
        genmod/tests/test_bayes_mixed_glm.py
        multivariate/tests/test_ml_factor.py
        regression/tests/test_processreg.py
        tsa/arima/estimators/tests/test_gls.py
        tsa/arima/estimators/tests/test_innovations.py
        tsa/holtwinters/tests/test_holtwinters.py
        """,
    ),
    # The rest of test_forecast.py repeats a few fits over a thousand times.
    "arch": Suite(
        "arch",
        """
        tests/univariate/test_arch_in_mean.py
        tests/univariate/test_fit_arguments.py
        tests/univariate/test_forecast.py::TestForecasting
        tests/univariate/test_ma_mean.py
        tests/univariate/test_mean.py
        tests/univariate/test_ngarch.py
        tests/univariate/test_rescale.py
        """,
    ),
    "python-control": Suite(
        "control",
        """
        tests/descfcn_test.py
        tests/flatsys_test.py
        tests/margin_test.py
        tests/optimal_test.py
        tests/stochsys_test.py
        """,
    ),
    "openmdao": Suite(
        "openmdao",
        """
        components/tests/test_eq_constraint_comp.py
        components/tests/test_ks_comp.py
        core/tests/test_driver.py
        core/tests/test_pre_post_iter.py
        core/tests/test_scaling.py
        drivers/autoscalers/tests/test_bounds_autoscaler.py
        drivers/tests/test_compute_lagrange_multipliers.py
        drivers/tests/test_scipy_optimizer.py
        surrogate_models/tests/test_kriging.py
        test_suite/test_examples
        """,
    ),
}
