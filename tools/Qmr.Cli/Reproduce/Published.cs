using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>
/// The figures of Fan, Sun, Yan and Zhou, "An Oracle Gradient Regularized Newton Method for Quadratic Measurements
/// Regression", for p = 100 and n = 400.
/// </summary>
internal static class Published
{
    /// <summary>The noisy error at every ε_G of <see cref="Phases"/>.</summary>
    public const double NoisyPhaseError = 4.22e-4;

    /// <summary>Mean iterations in phases I and II, against ε_G/p.</summary>
    public static readonly (double Share, (double, double) Noiseless, (double, double) Noisy)[] Phases =
    [
        (0.5, (2.0, 7.4), (2.0, 7.5)),
        (0.1, (4.6, 6.6), (3.3, 7.0)),
        (0.05, (17.4, 3.0), (17.5, 3.0)),
        (0.01, (23.0, 2.0), (24.0, 2.1)),
        (0.005, (25.0, 2.0), (26.9, 2.0)),
        (0.0001, (36.9, 1.0), (37.8, 1.1)),
    ];

    /// <summary>The relative error below which a trial is a success.</summary>
    public static double SuccessLimit(bool noisy) => noisy ? 5e-3 : 1e-5;

    public static (double First, double Second) Iterations(double share, bool noisy) =>
        Phases.Where(row => row.Share == share).Select(row => noisy ? row.Noisy : row.Noiseless).Single();

    /// <summary>GRNM, WF, RWF and PhaseLift at σ = 1.</summary>
    public static (double Error, double Seconds)[] AtUnitSigma(Ensemble ensemble, bool noisy) => (ensemble, noisy) switch
    {
        (Ensemble.Real, false) => [(2.10e-9, 0.062), (1.18e-6, 0.413), (5.46e-7, 0.275), (1.42e-6, 0.619)],
        (Ensemble.Real, true) => [(4.33e-4, 0.080), (4.33e-4, 0.470), (4.32e-4, 0.208), (4.33e-4, 0.456)],
        (Ensemble.Complex, false) => [(2.49e-9, 0.412), (4.37e-6, 2.463), (2.02e-6, 1.065), (5.24e-6, 2.829)],
        (Ensemble.Complex, true) => [(1.04e-3, 0.436), (1.04e-3, 2.384), (1.04e-3, 1.254), (1.04e-3, 2.409)],
        (_, false) => [(1.95e-9, 0.465), (4.45e-6, 2.421), (2.14e-6, 1.226), (5.24e-6, 3.188)],
        (_, true) => [(1.06e-3, 0.402), (1.06e-3, 2.037), (1.06e-3, 1.059), (1.06e-3, 2.098)],
    };

    /// <summary>GRNM's error at σ = 1 to 10, or NaN where it is not at hand.</summary>
    public static double GrnmError(Ensemble ensemble, bool noisy, int sigma)
    {
        // At σ = 4 the paper prints both complex entries ten times too small; these are its other methods' values.
        (double[] noisyErrors, double noiselessAtTen) = ensemble switch
        {
            Ensemble.Real => (new[] { 4.33, 2.19, 1.31, 0.94, 0.797, 0.597, 0.603, 0.516, 0.462, 0.420 }, 1.68e-11),
            Ensemble.Complex => ([10.4, 5.27, 3.50, 2.72, 2.04, 1.72, 1.48, 1.33, 1.18, 1.04], 8.36e-11),
            _ => ([10.6, 5.12, 3.52, 2.57, 2.06, 1.74, 1.54, 1.33, 1.16, 1.07], 2.26e-10),
        };
        return noisy ? 1e-4 * noisyErrors[sigma - 1]
            : sigma == 1 ? AtUnitSigma(ensemble, noisy)[0].Error
            : sigma == 10 ? noiselessAtTen : double.NaN;
    }
}
