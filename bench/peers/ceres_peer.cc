// Ceres on a dense problem, with an analytic Jacobian and a spectral start, both through BLAS and LAPACK.
// serve.py builds this as a library and lends it the arrays. Complex numbers are interleaved pairs of doubles.
#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <ceres/version.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <vector>

extern "C" {
using Gemv = void(const char*, const int*, const int*, const double*, const double*, const int*, const double*,
                  const int*, const double*, double*, const int*);
Gemv dgemv_, zgemv_;
void dsyevx_(const char*, const char*, const char*, const int*, double*, const int*, const double*, const double*,
             const int*, const int*, const double*, int*, double*, double*, const int*, double*, const int*, int*, int*,
             int*);
void zheevx_(const char*, const char*, const char*, const int*, double*, const int*, const double*, const double*,
             const int*, const int*, const double*, int*, double*, double*, const int*, double*, const int*, double*,
             int*, int*, int*);
}

namespace {

constexpr int kUnitStride = 1;
constexpr double kOne[] = {1, 0}, kZero[] = {0, 0};

class Quadratics final : public ceres::CostFunction {
public:
    Quadratics(const double* a, const double* b, int n, int p, bool is_complex)
        : a_(a), b_(b), n_(n), p_(p), m_(is_complex ? 2 * p : p), point_(m_), rows_(size_t(n) * m_) {
        set_num_residuals(n);
        mutable_parameter_block_sizes()->push_back(m_);
    }

    bool Evaluate(double const* const* parameters, double* residuals, double** jacobians) const override {
        MoveTo(parameters[0]);
        Values(residuals);
        std::transform(residuals, residuals + n_, b_, residuals, std::minus<>());
        if (jacobians && jacobians[0]) {
            std::transform(rows_.begin(), rows_.end(), jacobians[0], [](double entry) { return 2 * entry; });
        }
        return true;
    }

    // The top eigenvector of the sum of b_i A_i, scaled by least squares.
    void SpectralStart(double* u) {
        int entries = p_ * m_, size = 64 * p_, found, info;
        std::vector<double> sum(entries), eigenvalues(p_), work(2 * size), real_work(7 * p_), values(n_);
        std::vector<int> integers(5 * p_), failed(p_);
        dgemv_("N", &entries, &n_, kOne, a_, &entries, b_, &kUnitStride, kZero, sum.data(), &kUnitStride);
        if (m_ == p_) {
            dsyevx_("V", "I", "L", &p_, sum.data(), &p_, kZero, kZero, &p_, &p_, kZero, &found, eigenvalues.data(), u,
                    &p_, work.data(), &size, integers.data(), failed.data(), &info);
        } else {
            zheevx_("V", "I", "L", &p_, sum.data(), &p_, kZero, kZero, &p_, &p_, kZero, &found, eigenvalues.data(), u,
                    &p_, work.data(), &size, real_work.data(), integers.data(), failed.data(), &info);

            // LAPACK saw the transpose, whose eigenvectors are the conjugates.
            for (int k = 1; k < m_; k += 2) u[k] = -u[k];
        }

        MoveTo(u);
        Values(values.data());
        double scale = std::sqrt(std::abs(std::inner_product(values.begin(), values.end(), b_, 0.0)) /
                                 std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
        for (double& entry : rows_) entry *= scale;
        for (int k = 0; k < m_; k++) point_[k] = u[k] *= scale;
    }

private:
    // Ceres asks for the residual and then the Jacobian at one point; a single pass serves both.
    void MoveTo(const double* u) const {
        if (std::equal(point_.begin(), point_.end(), u)) return;
        point_.assign(u, u + m_);
        int stacked = n_ * p_;
        (m_ == p_ ? dgemv_ : zgemv_)("T", &p_, &stacked, kOne, a_, &p_, u, &kUnitStride, kZero, rows_.data(), &kUnitStride);
    }

    void Values(double* values) const {
        dgemv_("T", &m_, &n_, kOne, rows_.data(), &m_, point_.data(), &kUnitStride, kZero, values, &kUnitStride);
    }

    const double *a_, *b_;
    const int n_, p_, m_;
    mutable std::vector<double> point_, rows_;
};

struct StopAtGoal final : ceres::IterationCallback {
    explicit StopAtGoal(double squared_residual) : goal(squared_residual) {}

    ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
        return 2 * summary.cost <= goal ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
    }

    const double goal;
};

}  // namespace

extern "C" const char* peer_version() { return CERES_VERSION_STRING; }

// Returns the seconds taken, so that the call from Python is not counted.
extern "C" double peer_solve(const double* a, const double* b, int n, int p, bool is_complex, bool use_lapack,
                             int threads, double goal, double* u) {
    auto began = std::chrono::steady_clock::now();
    auto* cost = new Quadratics(a, b, n, p, is_complex);
    cost->SpectralStart(u);
    ceres::Problem problem;
    problem.AddResidualBlock(cost, nullptr, u);

    StopAtGoal stop(goal);
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
    options.dense_linear_algebra_library_type = use_lapack ? ceres::LAPACK : ceres::EIGEN;
    options.num_threads = threads;
    options.logging_type = ceres::SILENT;
    options.max_num_iterations = 200;
    options.function_tolerance = 1e-12;
    options.gradient_tolerance = options.parameter_tolerance = 1e-14;

    // The start is good, so little damping is needed: this saves a pass over the default radius.
    options.initial_trust_region_radius = 1e8;
    options.callbacks.push_back(&stop);
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}
