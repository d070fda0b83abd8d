// Ceres on a dense problem, with an analytic Jacobian and a spectral start, both through BLAS and LAPACK.
// serve.py builds this as a library and lends it the arrays. Complex numbers are interleaved pairs of doubles.
#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <ceres/tiny_solver.h>
#include <ceres/version.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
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

using Clock = std::chrono::steady_clock;

// As ceres_peer.py lays it out.
struct Task {
    const double *a, *b, *start_weights;

    // With noise: the optimum, and the squared distance from it that counts. Otherwise null, and a squared residual.
    const double* optimum;
    double goal;
    int n, p, is_complex, threads;
};

class Quadratics final : public ceres::CostFunction {
public:
    explicit Quadratics(const Task& task)
        : task_(task), a_(task.a), b_(task.b), n_(task.n), p_(task.p), m_(task.is_complex ? 2 * p_ : p_), point_(m_),
          rows_(size_t(n_) * m_), sum_(p_ * m_), eigenvalues_(p_), work_(2 * kWorkPerRow * p_), real_work_(7 * p_),
          values_(n_), integers_(5 * p_), failed_(p_) {
        set_num_residuals(n_);
        mutable_parameter_block_sizes()->push_back(m_);
    }

    bool Evaluate(double const* const* parameters, double* residuals, double** jacobians) const override {
        if (task_.optimum && IsNearOptimum(parameters[0])) {
            reached_at = Clock::now();
            reached.assign(parameters[0], parameters[0] + m_);
            return false;
        }
        MoveTo(parameters[0]);
        Values(residuals);
        std::transform(residuals, residuals + n_, b_, residuals, std::minus<>());
        if (jacobians && jacobians[0]) {
            std::transform(rows_.begin(), rows_.end(), jacobians[0], [](double entry) { return 2 * entry; });
        }
        return true;
    }

    // Row-major, at the point last evaluated. The Jacobian is twice this.
    const double* Rows() const { return rows_.data(); }

    // The first point near the optimum, which needs no pass.
    mutable std::vector<double> reached;
    mutable Clock::time_point reached_at;

    // The top eigenvector of the weighted sum of the A_i, scaled by least squares.
    void SpectralStart(double* u) {
        int entries = p_ * m_, size = kWorkPerRow * p_, found, info;
        dgemv_("N", &entries, &n_, kOne, a_, &entries, task_.start_weights, &kUnitStride, kZero, sum_.data(),
               &kUnitStride);
        if (m_ == p_) {
            dsyevx_("V", "I", "L", &p_, sum_.data(), &p_, kZero, kZero, &p_, &p_, kZero, &found, eigenvalues_.data(), u,
                    &p_, work_.data(), &size, integers_.data(), failed_.data(), &info);
        } else {
            zheevx_("V", "I", "L", &p_, sum_.data(), &p_, kZero, kZero, &p_, &p_, kZero, &found, eigenvalues_.data(), u,
                    &p_, work_.data(), &size, real_work_.data(), integers_.data(), failed_.data(), &info);

            // LAPACK saw the transpose, whose eigenvectors are the conjugates.
            for (int k = 1; k < m_; k += 2) u[k] = -u[k];
        }

        MoveTo(u);
        Values(values_.data());
        double scale = std::sqrt(std::abs(std::inner_product(values_.begin(), values_.end(), b_, 0.0)) /
                                 std::inner_product(values_.begin(), values_.end(), values_.begin(), 0.0));
        for (double& entry : rows_) entry *= scale;
        for (int k = 0; k < m_; k++) point_[k] = u[k] *= scale;
    }

private:
    static constexpr int kWorkPerRow = 64;

    bool IsNearOptimum(const double* u) const {
        Eigen::Map<const Eigen::VectorXd> x(u, m_), optimum(task_.optimum, m_);
        return std::min((x - optimum).squaredNorm(), (x + optimum).squaredNorm()) <= task_.goal;
    }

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

    const Task task_;
    const double *a_, *b_;
    const int n_, p_, m_;
    mutable std::vector<double> point_, rows_;
    std::vector<double> sum_, eigenvalues_, work_, real_work_, values_;
    std::vector<int> integers_, failed_;
};

struct StopAtGoal final : ceres::IterationCallback {
    StopAtGoal(const Task& task, const Quadratics& cost) : task(task), cost(cost) {}

    ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
        bool is_done = task.optimum ? !cost.reached.empty() : 2 * summary.cost <= task.goal;
        return is_done ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
    }

    const Task& task;
    const Quadratics& cost;
};

// The start is good, so little damping is needed: this saves a pass over the default radius.
constexpr double kRadius = 1e8;
constexpr int kIterations = 200;

// seconds[0] is for what could be kept from one b to the next, and seconds[1] for the rest.
void Record(Clock::time_point began, Clock::time_point ready, Clock::time_point ended, double* seconds) {
    seconds[0] = std::chrono::duration<double>(ready - began).count();
    seconds[1] = std::chrono::duration<double>(ended - ready).count();
}

template <int kResiduals, int kParameters>
struct TinyFunction {
    using Scalar = double;
    enum { NUM_RESIDUALS = kResiduals, NUM_PARAMETERS = kParameters };

    int NumResiduals() const { return cost.num_residuals(); }
    int NumParameters() const { return cost.parameter_block_sizes()[0]; }

    bool operator()(const double* u, double* residuals, double* jacobian) const {
        using Jacobian = Eigen::Matrix<double, kResiduals, kParameters>;
        using Rows = Eigen::Matrix<double, kResiduals, kParameters, Eigen::RowMajor>;
        cost.Evaluate(&u, residuals, nullptr);
        if (jacobian) {
            int n = NumResiduals(), m = NumParameters();
            Eigen::Map<Jacobian>(jacobian, n, m) = 2 * Eigen::Map<const Rows>(cost.Rows(), n, m);
        }
        return true;
    }

    const Quadratics& cost;
};

template <int kResiduals, int kParameters>
void SolveTiny(const Task& task, double* u, double* seconds) {
    using Solver = ceres::TinySolver<TinyFunction<kResiduals, kParameters>>;
    auto began = Clock::now();
    Quadratics cost(task);
    TinyFunction<kResiduals, kParameters> function{cost};
    auto solver = std::make_unique<Solver>();
    solver->options.max_num_iterations = kIterations;
    solver->options.gradient_tolerance = solver->options.function_tolerance = 0;
    solver->options.parameter_tolerance = 1e-14;
    solver->options.cost_threshold = task.goal / 2;
    solver->options.initial_trust_region_radius = kRadius;
    typename Solver::Parameters x(function.NumParameters());

    auto ready = Clock::now();
    cost.SpectralStart(x.data());
    solver->Solve(function, &x);
    Record(began, ready, Clock::now(), seconds);
    std::copy_n(x.data(), x.size(), u);
}

}  // namespace

extern "C" const char* peer_version() { return CERES_VERSION_STRING; }

// Both solvers time themselves, so that the call from Python is not counted.
extern "C" void peer_solve(const Task& task, bool use_lapack, double* u, double* seconds) {
    auto began = Clock::now();
    auto* cost = new Quadratics(task);
    ceres::Problem problem;
    problem.AddResidualBlock(cost, nullptr, u);

    StopAtGoal stop(task, *cost);
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
    options.dense_linear_algebra_library_type = use_lapack ? ceres::LAPACK : ceres::EIGEN;
    options.num_threads = task.threads;
    options.logging_type = ceres::SILENT;
    options.max_num_iterations = kIterations;
    options.function_tolerance = task.optimum ? 0 : 1e-12;
    options.gradient_tolerance = options.parameter_tolerance = 1e-14;
    options.initial_trust_region_radius = kRadius;
    options.callbacks.push_back(&stop);
    ceres::Solver::Summary summary;

    auto ready = Clock::now();
    cost->SpectralStart(u);
    ceres::Solve(options, &problem, &summary);
    Record(began, ready, cost->reached.empty() ? Clock::now() : cost->reached_at, seconds);
    std::copy(cost->reached.begin(), cost->reached.end(), u);
}

// For exact data. TinySolver is meant to know its sizes when it is compiled, so it has those of the comparison.
extern "C" void peer_solve_tiny(const Task& task, bool fix_sizes, double* u, double* seconds) {
    auto fits = [&](int p) { return fix_sizes && !task.is_complex && task.p == p && task.n == 4 * p; };
    auto solve = fits(8) ? SolveTiny<32, 8> : fits(32) ? SolveTiny<128, 32> : SolveTiny<Eigen::Dynamic, Eigen::Dynamic>;
    solve(task, u, seconds);
}
