using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Whether x is a local minimum of least squares (H + S ⪰ 0), and whether provably the global one (S ⪰ 0).
/// </summary>
internal readonly record struct Optimality(bool IsLocalMinimum, bool IsCertifiedGlobal)
{
    // A residual below this share of b leaves nothing for another x to gain.
    private const double ExactMisfit = 1e-8;

    // As shares of the bound on ‖S‖: how far below zero rounding may take an eigenvalue of H + S, and of S alone.
    private const double CurvatureSlack = 1e-9;
    private const double CertificateSlack = 1e-10;

    // Lets a matrix of zeros factor.
    private const double LeastSlack = 1e-200;

    // The gradient excuses this many times its own shift of the eigenvalues, up to this share of the matrix.
    private const double DriftMargin = 10;
    private const double LargestDrift = 1e-6;

    // x counts as stationary if the Newton step is this share of x, or this share of a standard error.
    private const double NegligibleStep = 1e-4;
    private const double NegligibleErrors = 0.1;

    /// <summary>Null if it would take the Newton matrix, and there is none.</summary>
    public static Optimality? Examine(LocalModel model)
    {
        int n = model.Used;
        double residual = Math.Sqrt(model.SumOfSquares(model.Residuals)), norm = Flat.Norm(model.X);
        if (residual <= ExactMisfit * model.WeightedNorm(model.Values))
        {
            return new(true, true);
        }

        if (!model.HasMatrix)
        {
            return null;
        }

        AlignedArray<double> weights = model.Arena.Vector(model.Count);
        Flat.Multiply(model.Residuals, model.Scales, weights);
        Flat.Scale(-1.0 / n, weights);
        double[] gradient = new double[model.X.Length];
        model.Jacobian.MultiplyTransposed(weights, gradient);
        model.Jacobian.Run(Pass.Combine(weights, Precision.Exact));

        // ‖S‖ ≤ bound. As Sx = g, a point that is not quite stationary moves the zero eigenvalues by about ‖g‖/‖x‖.
        double bound = residual / Math.Sqrt(n) * model.Weighting.TypicalNorm;
        double drift = norm > 0 ? DriftMargin * Flat.Norm(gradient) / norm : 0;
        NewtonSystem system = model.Jacobian.NewtonSystem;
        double level = system.Form(new(model.Scales, 2.0 / n, AddsCombination: true, Precision.Exact), model.X);
        double slack = (CurvatureSlack * bound) + (NewtonSystem.RoundingDamping * level) + LeastSlack;
        if (!system.TryFactor(slack) && !system.TryFactor(slack + Math.Min(drift, LargestDrift * (level + bound))))
        {
            return new(false, false);
        }

        // A step that lowers Σr² by ς² is one standard error long.
        double[] step = [.. gradient];
        system.Solve(step);
        double gain = 2.0 * n * Flat.Dot(gradient, step);
        model.RemoveRotation(step);
        double noise = residual / Math.Sqrt(Math.Max(model.DegreesOfFreedom, 1));
        if (!(Flat.Norm(step) <= NegligibleStep * norm || Math.Sqrt(Math.Max(gain, 0)) <= NegligibleErrors * noise))
        {
            return new(false, false);
        }

        // f is convex in XXᴴ with gradient S/2, so S ⪰ 0 and SX = 0 leave no better point of any rank.
        system.Form(new(model.Arena.Vector(model.Count), 1, AddsCombination: true, Precision.Exact), []);
        return new(true, drift <= LargestDrift * bound && system.TryFactor((CertificateSlack * bound) + drift + LeastSlack));
    }
}
