using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Published;

/// <summary>
/// Steps on F = μ·tr X + ½Σwᵢ(⟨Aᵢ, X⟩ − bᵢ)² over positive semidefinite X of bounded rank: a gradient step of
/// Barzilai-Borwein length, after which the eigenvalues are clipped. F must stay below its last ten values.
/// </summary>
internal sealed class ProximalGradient
{
    private const int Memory = 10;
    private const double Decrease = 1e-4;

    // Where F is nearly flat, the Barzilai-Borwein length would jump without bound.
    private const double MostStepGrowth = 1e3;

    // A coarse gradient serves while its error is this many times smaller.
    private const double GradientOverError = 100;

    // A step below this share of a rank-one X leaves one eigenvalue dominant, and so many products then find it.
    private const double DominantStep = 0.4;
    private const int MostPowers = 100;
    private const double SettledPower = 16 * Flat.Epsilon;

    private readonly ILifting _lifting;
    private readonly HermitianEigensolver _eigensolver;
    private readonly HermitianMatrix _gradient;
    private readonly HermitianMatrix _work;
    private readonly AlignedArray<double> _residual;
    private readonly AlignedArray<double> _weighted;
    private readonly AlignedArray<double> _history;
    private readonly AlignedArray<double> _product;
    private Problem _problem;
    private LiftedPoint _trial;
    private double _nextStep;
    private int _steps;

    public ProximalGradient(Iterate iterate, Workspace workspace)
    {
        _problem = iterate.Problem;
        MatrixSet matrices = _problem.Matrices;
        int p = matrices.Dimension;
        const int Squares = 9;
        Arena.EnsureFits(8.0 * Squares * p * matrices.ColumnLength, $"The {p}×{p} matrices of PhaseLift");
        _lifting = matrices.CreateMatrixMap(workspace) is { } map
            ? new MatrixLifting(map)
            : new FactorLifting(iterate.Jacobian, _problem, workspace.Arena);
        _eigensolver = new(workspace.Arena, p, matrices.IsComplex);
        (_gradient, _work) = (new(workspace, p, matrices.IsComplex), new(workspace, p, matrices.IsComplex));
        (Point, _trial) = (new(matrices, workspace), new(matrices, workspace));
        (_residual, _weighted) = (workspace.Arena.Vector(matrices.Count), workspace.Arena.Vector(matrices.Count));
        (_history, _product) = (workspace.Arena.Vector(Memory), workspace.Arena.Vector(matrices.ColumnLength));
    }

    public LiftedPoint Point { get; private set; }

    /// <summary>τ, the length of the last step as a multiple of the gradient.</summary>
    public double StepLength { get; private set; }

    /// <summary>‖ΔX‖/τ of the last step, which is zero exactly at a solution.</summary>
    public double GradientNorm { get; private set; }

    /// <summary>The second derivative of F along the last step.</summary>
    public double Curvature { get; private set; }

    /// <summary>Starts on a problem from X = xxᴴ, for an x of any number of columns, or none.</summary>
    public void Begin(Problem problem, ReadOnlySpan<double> x)
    {
        _problem = problem;
        int length = problem.Matrices.ColumnLength, rank = x.Length / length;
        for (int k = 0; k < rank; k++)
        {
            x.Slice(k * length, length).CopyTo(Point.Factor(k));
        }

        Restart(rank);
    }

    /// <summary>Drops all but the leading factors of X, and forgets the steps so far.</summary>
    public void Restart(int rank)
    {
        Point.Assemble(rank);
        _lifting.Measure(Point);
        double variance = DataScale.Variance(_problem);
        (_nextStep, GradientNorm, _steps) = (variance > 0 ? 1 / variance : 1, double.PositiveInfinity, 0);
    }

    /// <summary>The least μ for which X = 0 is the solution, given that X is 0 now; NaN if it cannot be found.</summary>
    public double LargestPenalty()
    {
        FindGradient();
        return _eigensolver.TryDecompose(_gradient) ? -_eigensolver.Value(_gradient.Size - 1) : double.NaN;
    }

    /// <summary>Must be called when μ changes, as earlier values of F then say nothing.</summary>
    public void ForgetObjectives() => _steps = 0;

    /// <summary>Takes one step. False if the numbers have left the range of doubles.</summary>
    public bool TryStep(double penalty, int mostRank)
    {
        FindGradient();
        _history[_steps++ % Memory] = Objective(Point, penalty);
        double ceiling = Flat.LargestMagnitude(_history.Span[..Math.Min(_steps, Memory)]);
        for (double step = _nextStep; step > 0; step = Math.Min(step / 2, 1 / Curvature))
        {
            if (!TryProject(step, penalty, mostRank))
            {
                return false;
            }

            Subtract(_trial.Matrix, 1, Point.Matrix);
            double distance = Norm(_work);
            _lifting.Measure(_trial, Point, _work, distance);
            Curvature = distance > 0 ? WeightedSquares(_trial.Values, Point.Values) / (distance * distance) : 0;

            // A step within the inverse curvature is sure to descend, even where rounding hides that in F.
            if (step * Curvature <= 1 || Objective(_trial, penalty) <= ceiling - (Decrease * distance * distance / step))
            {
                (Point, _trial) = (_trial, Point);
                (StepLength, GradientNorm) = (step, distance / step);
                _nextStep = Curvature > 0 ? Math.Min(1 / Curvature, MostStepGrowth * step) : step;
                return true;
            }
        }

        return false;
    }

    private static double Norm(HermitianMatrix matrix)
    {
        double squares = 0;
        for (int k = 0; k < matrix.Size; k++)
        {
            squares += Flat.SquaredNorm(matrix.Column(k));
        }

        return Math.Sqrt(squares);
    }

    private void FindGradient()
    {
        Flat.Subtract(Point.Values, _problem.Targets, _residual);
        Flat.Multiply(_residual, _problem.Weighting.Weights, _weighted);

        // A coarse gradient errs in proportion to the residual, which shows only when a poor fit is nearly converged.
        double error = Flat.CoarseEpsilon * Math.Sqrt(Flat.Dot(_residual, _weighted) * DataScale.Variance(_problem));
        Precision precision = GradientNorm > GradientOverError * error ? Precision.Coarse : Precision.Exact;
        _lifting.Combine(_weighted, precision, _gradient);
    }

    private bool TryProject(double step, double penalty, int mostRank)
    {
        bool hasOneDominantValue = Point.Rank == 1 && step * Norm(_gradient) < DominantStep * Point.Norm;
        Subtract(Point.Matrix, step, _gradient);
        if (hasOneDominantValue && mostRank == 1 && penalty == 0)
        {
            ProjectByPowers();
            return true;
        }

        if (!_eigensolver.TryDecompose(_work))
        {
            return false;
        }

        int rank = 0;
        for (; rank < mostRank && _eigensolver.Value(rank) > step * penalty; rank++)
        {
            _eigensolver.GetVector(rank, _trial.Factor(rank));
            Flat.Scale(Math.Sqrt(_eigensolver.Value(rank) - (step * penalty)), _trial.Factor(rank));
        }

        _trial.Assemble(rank);
        return true;
    }

    // Far cheaper than a decomposition. By Weyl's inequality each product cuts the error by a third or more.
    private void ProjectByPowers()
    {
        Span<double> v = _trial.Factor(0);
        Flat.Scale(1 / Flat.Norm(Point.Factor(0)), Point.Factor(0), v);
        double value = 0, change = 1;
        for (int k = 0; k < MostPowers && change > SettledPower; k++)
        {
            _work.Multiply(v, _product);
            value = Flat.Norm(_product);
            Flat.AddScaled(-1 / value, _product, v);
            change = Flat.Norm(v);
            Flat.Scale(1 / value, _product, v);
        }

        Flat.Scale(Math.Sqrt(value), v);
        _trial.Assemble(1);
    }

    // work ← left − factor·right
    private void Subtract(HermitianMatrix left, double factor, HermitianMatrix right)
    {
        for (int k = 0; k < left.Size; k++)
        {
            left.Column(k).CopyTo(_work.Column(k));
            Flat.AddScaled(-factor, right.Column(k), _work.Column(k));
        }
    }

    private double Objective(LiftedPoint point, double penalty) =>
        (penalty * point.Trace) + (WeightedSquares(point.Values, _problem.Targets) / 2);

    private double WeightedSquares(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        Flat.Subtract(left, right, _residual);
        Flat.Multiply(_residual, _problem.Weighting.Weights, _weighted);
        return Flat.Dot(_residual, _weighted);
    }
}
