using System.Numerics;
using Qmr.Fast;

namespace Qmr.Benchmarks.Search;

/// <summary>How a solve with the default options fared.</summary>
/// <param name="IsRight">Whether it is within a tenth of the squares that a descent from the true x reaches.</param>
/// <param name="IsWarned">Whether the search's warnings or a poor fit were raised, or it did not converge.</param>
/// <param name="Result">What the solver reported.</param>
internal readonly record struct Finding(bool IsRight, bool IsWarned, SolveResult Result);

/// <summary>A problem whose true x is known.</summary>
internal sealed record Trial(Func<Measurements> Build, double[] B, Complex[] Truth, int Rank = 1)
{
    private const double FalseMinimum = 1.1;

    // A relative residual below this is zero.
    private const double Rounding = 1e-8;

    public Loss Loss { get; init; }

    public double[]? Sigma { get; init; }

    public Finding Solve()
    {
        using Measurements measurements = Build();
        using var solver = new QmrSolver(measurements, new SolverOptions { Rank = Rank, Loss = Loss });
        if (Sigma is not null)
        {
            solver.SetStandardDeviations(Sigma);
        }

        Complex[] complex = [.. Truth];
        double[] real = Array.ConvertAll(Truth, entry => entry.Real);
        bool isReal = measurements.Field == Field.Real;
        SolveResult reference = isReal ? solver.Refine(B, real) : solver.Refine(B, complex);
        Complex[] expected = isReal ? Array.ConvertAll(real, entry => (Complex)entry) : [.. complex];
        SolveResult result = isReal ? solver.Solve(B, real) : solver.Solve(B, complex);
        IReadOnlyList<DiagnosticWarning> warnings = isReal ? solver.Check(B, real) : solver.Check(B, complex);

        bool isWarned = result.Status != SolveStatus.Converged || warnings.Any(warning => warning.Code
            is DiagnosticWarning.DoubtfulMinimum or DiagnosticWarning.StructuredResidual or DiagnosticWarning.PoorFit);
        bool isRight = result.Objective <= FalseMinimum * reference.Objective || result.RelativeResidual <= Rounding;

        // A robust loss sets its own scale, so its costs cannot be compared so closely.
        Complex[] x = isReal ? Array.ConvertAll(real, entry => (Complex)entry) : complex;
        double RobustError(Complex[] estimate) => Signal.RelativeError(Truth, estimate, Rank);
        isRight |= Loss != Loss.Squared && RobustError(x) <= (2 * RobustError(expected)) + 1e-6;
        return new(isRight, isWarned, result);
    }
}
