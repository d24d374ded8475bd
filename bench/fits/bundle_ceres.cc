// bundle_ceres FILE SPARSE_SCHUR|DENSE_SCHUR adjusts the bundle with default tolerances.
#include <ceres/ceres.h>

#include <memory>

#include "bundle.h"

class Observation : public ceres::SizedCostFunction<2, 9, 3> {
  public:
    explicit Observation(int k) : k_(k) {}

    bool Evaluate(const double *const *x, double *r, double **blocks) const override {
        observe(k_, x[0], x[1], r, blocks ? blocks[0] : nullptr, blocks ? blocks[1] : nullptr);
        return true;
    }

  private:
    int k_;
};

int main(int argc, char **argv) {
    ceres::Solver::Options options;
    require(argc == 3 && ceres::StringToLinearSolverType(argv[2], &options.linear_solver_type),
            "usage: bundle_ceres FILE SPARSE_SCHUR|DENSE_SCHUR");
    options.num_threads = 1;
    options.logging_type = ceres::SILENT;
    begin(argv[1]);

    ceres::Problem problem;
    double *places = start + 9 * cameras;
    for (int k = 0; k < observations; k++)
        problem.AddResidualBlock(new Observation(k), nullptr, start + 9 * camera_of[k], places + 3 * point_of[k]);

    // Ceres is told to eliminate the points, which saves it the search for them.
    auto ordering = std::make_shared<ceres::ParameterBlockOrdering>();
    for (int j = 0; j < points; j++) ordering->AddElementToGroup(places + 3 * j, 0);
    for (int j = 0; j < cameras; j++)
        if (problem.HasParameterBlock(start + 9 * j)) ordering->AddElementToGroup(start + 9 * j, 1);
    options.linear_solver_ordering = ordering;

    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    require(summary.IsSolutionUsable(), summary.message.c_str());
    finish(summary.final_cost, ceres::TerminationTypeToString(summary.termination_type));
    return 0;
}
