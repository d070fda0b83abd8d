using System.Diagnostics;
using System.Numerics;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Fitting;
using Qmr.Fast.Tomography.Statistics;

namespace Qmr.Fast.Tomography;

/// <summary>The maximum-likelihood state of an <see cref="Experiment"/>, and how far to trust it. Immutable.</summary>
public sealed class StateEstimate
{
    // Probabilities carry no number of shots, so they are fitted as closely as this many counts would be.
    private const double CountsOfProbabilities = 1e7;

    // Well above what is left of a vanishing column, in expected counts.
    private const double VisibleCounts = 0.01;

    private readonly Experiment _experiment;
    private readonly Resampler _resampler;
    private readonly Figures _figures;

    private StateEstimate(Experiment experiment, TomographyOptions options, CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp();
        int d = Dimension = experiment.Dimension;
        var model = new CountModel(experiment);
        int[] undetermined;
        using (var fitter = new StateFitter(model, options))
        {
            SolveResult result = fitter.Fit(experiment.Counts, cancellation);
            (Status, Iterations, Bound) = (result.Status, result.GradientIterations, fitter.Bound);
            var figures = new StateFigures(fitter.Workspace, d, options.Target);
            (_figures, Eigenvalues) = (figures.Of(fitter.Factor), figures.Eigenvalues);
            var density = new Complex[d * d];
            for (int at = 0; at < density.Length; at++)
            {
                density[at] = Folded.Entry(figures.Density, d, at / d, at % d);
            }

            (Density, undetermined) = (density, fitter.Inversion.FindUndetermined());
            (_experiment, _resampler) = (experiment, new Resampler(model, fitter.Expect(), options, began));
        }

        var deviance = Deviance.Of(model, experiment.Counts.Span, _resampler.Expected);
        LogLikelihood = deviance.LogLikelihood;
        if (Status == SolveStatus.Converged && !experiment.HoldsProbabilities)
        {
            int rank = Math.Max(Eigenvalues.ToArray().Count(value => value * experiment.Total > VisibleCounts), 1);
            PValue = FitTest.PValue(deviance, rank, (d * d) - undetermined.Length, _resampler, cancellation);
            Status = PValue is not null ? Status
                : cancellation.IsCancellationRequested ? SolveStatus.Cancelled
                : options.TimeLimit < Stopwatch.GetElapsedTime(began) ? SolveStatus.TimeLimit
                : Status;
        }

        MissingSettings = Findings.MissingSettings(undetermined, experiment.Qubits);
        Warnings = [.. Findings.Of(this, experiment, undetermined, deviance, options.Rank < d)];
    }

    /// <summary>
    /// Why the fit stopped. Whatever the status, <see cref="Density"/> is a state and the bound holds.
    /// </summary>
    public SolveStatus Status { get; }

    /// <summary>The steps taken.</summary>
    public int Iterations { get; }

    /// <summary>The rows, and columns, of ρ.</summary>
    public int Dimension { get; }

    /// <summary>ρ in row-major order, with unit trace. The leftmost qubit is the leftmost Kronecker factor.</summary>
    public ReadOnlyMemory<Complex> Density { get; }

    /// <summary>The eigenvalues of ρ, largest first.</summary>
    public ReadOnlyMemory<double> Eigenvalues { get; }

    /// <summary>
    /// Σnᵢ log pᵢ, where pᵢ is the chance of an outcome within its setting or, at one rate, among all.
    /// </summary>
    public double LogLikelihood { get; }

    /// <summary>A proof: no state, of any rank, has a log-likelihood higher by more than this.</summary>
    public double Bound { get; }

    /// <summary>tr ρ²</summary>
    public double Purity => _figures.Purity;

    /// <summary>The von Neumann entropy, in bits.</summary>
    public double Entropy => _figures.Entropy;

    /// <summary>Wootters's concurrence; null unless there are two qubits.</summary>
    public double? Concurrence => Known(_figures.Concurrence);

    /// <summary>(tr √(√τ ρ √τ))² for the target τ, which is ⟨ψ|ρ|ψ⟩ for a pure one; null without a target.</summary>
    public double? Fidelity => Known(_figures.Fidelity);

    /// <summary>
    /// Roughly the chance that noise alone fits as badly; null for probabilities or an unfinished fit.
    /// </summary>
    public double? PValue { get; }

    /// <summary>The Pauli settings, such as XZY, whose correlation the measurements do not determine.</summary>
    public IReadOnlyList<string> MissingSettings { get; }

    /// <summary>
    /// Any of <see cref="DiagnosticWarning.NotIdentifiable"/> and <see cref="DiagnosticWarning.PoorFit"/>.
    /// </summary>
    public IReadOnlyList<DiagnosticWarning> Warnings { get; }

    internal IReadOnlyList<double> SettingTotals => _resampler.Model.Totals;

    /// <summary>Finds the state that makes the counts most likely, and checks that it explains them.</summary>
    /// <param name="experiment">The counts.</param>
    /// <param name="options">The rank, target and limits.</param>
    /// <param name="cancellationToken">
    /// Ends the fit with <see cref="SolveStatus.Cancelled"/>; nothing is thrown.
    /// </param>
    /// <exception cref="ArgumentException">An option is out of range, or the target is of the wrong size.</exception>
    /// <exception cref="InsufficientMemoryException">The workspace does not fit in memory.</exception>
    public static StateEstimate Fit(
        Experiment experiment, TomographyOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(experiment);
        options ??= new TomographyOptions();
        options.Validate(experiment.Dimension);
        double share = experiment.HoldsProbabilities ? Math.Min(experiment.Total / CountsOfProbabilities, 1) : 1;
        return new(experiment, options with { Tolerance = share * options.Tolerance }, cancellationToken);
    }

    /// <summary>Simulates the experiment with this state, and fits each repeat with the same options.</summary>
    /// <param name="resamples">The repeats. The error bars are themselves uncertain by 1/√(2·resamples).</param>
    /// <param name="progress">Told how many are done, on any of the threads.</param>
    /// <param name="cancellationToken">Ends the work with the repeats finished so far; nothing is thrown.</param>
    /// <exception cref="ArgumentOutOfRangeException">There are fewer than two resamples.</exception>
    /// <exception cref="InvalidOperationException">The experiment holds probabilities rather than counts.</exception>
    public ErrorBars Resample(
        int resamples, Action<int>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(resamples, 2);
        if (_experiment.HoldsProbabilities)
        {
            throw new InvalidOperationException("Error bars need counts, and these values are probabilities.");
        }

        (Figures[] repeats, SolveStatus status) = _resampler.Run(resamples, 1, Measurer, progress, cancellationToken);
        double? atTarget = status == SolveStatus.Converged && _resampler.Options.Target is not null
            ? TargetTest.FidelitySpread(_experiment, _resampler, resamples, cancellationToken)
            : null;
        return new ErrorBars
        {
            Status = status,
            Resamples = repeats.Length,
            Purity = Spread(figures => figures.Purity),
            Entropy = Spread(figures => figures.Entropy),
            Concurrence = Spread(figures => figures.Concurrence),
            Fidelity = atTarget ?? Spread(figures => figures.Fidelity),
            IsAtTarget = atTarget is not null,
        };

        double? Spread(Func<Figures, double> figure) => Known(Resampler.Spread([.. repeats.Select(figure)]));
    }

    private static double? Known(double value) => double.IsNaN(value) ? null : value;

    private Func<double[], Figures> Measurer(StateFitter fitter)
    {
        var figures = new StateFigures(fitter.Workspace, Dimension, _resampler.Options.Target);
        return _ => figures.Of(fitter.Factor);
    }
}
