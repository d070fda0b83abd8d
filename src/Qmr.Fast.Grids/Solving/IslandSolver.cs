using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>Estimates one island with the core's solver, from the voltages that it would have with no load.</summary>
internal sealed class IslandSolver : IDisposable
{
    // With no voltmeter, the source's set point is taken as a reading this rough. Any real evidence outweighs it.
    private const double SetPointSigma = 0.1;

    // The σ of |V|² is 2|V|σ. A voltmeter that reads less than this has failed, and must not become exact for it.
    private const double LeastReading = 0.5;

    // How many roundings of its terms the variance of a flow may be off by.
    private const double VarianceRounding = 1e-14;

    private readonly Measurements _rows;
    private readonly QmrSolver _solver;
    private readonly double[] _x;
    private bool _isSolved;

    public IslandSolver(Island island, EstimatorOptions options, Arena arena)
    {
        Fit fit = Fit = new Fit(island, arena);
        _rows = new Measurements(new GridKind(fit));
        _x = new double[_rows.Dimension];
        _solver = new QmrSolver(_rows, new SolverOptions
        {
            Tolerance = options.Tolerance,
            MaxIterations = options.MaxIterations,
            TimeLimit = options.TimeLimit,
            Objective = (problem, memory) => new GridObjective(fit, problem, memory),
            Domain = (shape, _) => new GridDomain(shape),
        });
    }

    public Fit Fit { get; }

    public Island Island => Fit.Island;

    public Observability Observability => Fit.Observability;

    /// <summary>The real unknowns that the rows in use determine.</summary>
    public int Unknowns => Math.Max((2 * Observability.Observed) - (Observability.HasAngleMeter ? 0 : 1), 0);

    private double SetPoint => Island.Source.SetPoint * Island.NoLoad[2 * Observability.Reference];

    /// <summary>Analyses the rows in use, and sets the weights of those that cannot be used to zero.</summary>
    public void Analyse(Span<double> weights)
    {
        Observability.Update(weights, Fit.Point);
        foreach (int row in Observability.Dropped)
        {
            weights[row] = 0;
        }
    }

    /// <summary>Leaves the estimate in the fit's point. If <paramref name="isLate"/>, that is only the start.</summary>
    public (SolveStatus Status, int Iterations) Solve(
        ReadOnlySpan<double> targets, ReadOnlySpan<double> weights, bool isLate, CancellationToken cancellation)
    {
        Start(targets, weights);
        Load(targets, weights);
        (SolveStatus status, int iterations) = (isLate ? SolveStatus.TimeLimit : SolveStatus.Converged, 0);
        _isSolved = Observability.Observed > 0 && !isLate;
        if (_isSolved)
        {
            // With no current an ammeter has no direction, and exact flows and voltages may be far from consistent to
            // first order. So a rough descent goes first, without the former and with the latter as ordinary meters.
            bool hasSpareAmmeters = Island.HasAmmeters && !Observability.NeedsAmmeters;
            if (hasSpareAmmeters || weights[Island.FirstSiteRow..].Contains(double.PositiveInfinity))
            {
                LeaveOutAmmeters(hasSpareAmmeters);
                iterations = Descend(isRough: true, cancellation).NewtonIterations;
                Load(targets, weights);
            }

            SolveResult result = Descend(isRough: false, cancellation);
            (status, iterations) = (result.Status, iterations + result.NewtonIterations);
        }

        // A held angle has only moved by the inverse of its stiffness.
        if (!Observability.HasAngleMeter)
        {
            _x[(2 * Observability.Reference) + 1] = 0;
        }

        Fit.Point.Evaluate(_x, 0, _x);
        Fit.Point.Magnitudes.CopyTo(Fit.Point.Values, Island.FirstMagnitudeRow);
        return (status, iterations);
    }

    /// <summary>The spread of the last estimate. False if its matrix is singular.</summary>
    /// <param name="redundancies">Receives the share of each row's variance that remains in its residual.</param>
    /// <param name="errors">Receives, by the network's buses, the standard errors of magnitude and angle.</param>
    public bool TryFindSpread(Span<double> redundancies, Span<(double Magnitude, double Angle)> errors)
    {
        Fit.Slacken();
        GridSystem.Assemble(Fit, Fit.Weights);
        if (!_isSolved || !Fit.Matrix.Factor.TryFactor())
        {
            return false;
        }

        Fit.Matrix.Factor.Invert();
        for (int k = 0; k < Island.Size; k++)
        {
            Block inverse = Fit.Matrix.Factor.Blocks[Island.ColumnStarts[k]];
            (double size, double angle, double magnitude) = (inverse.C0[0], inverse.C1[1], Fit.Point.Magnitudes[k]);
            double slope = Fit.Point.MagnitudeSlope(magnitude);
            bool isHeld = k == Observability.Reference && !Observability.HasAngleMeter;
            errors[Island.Buses[k]] =
                (magnitude * Math.Sqrt(Math.Max(size, 0)), isHeld ? 0 : Math.Sqrt(Math.Max(angle, 0)));
            redundancies[2 * k] = -inverse.C2[2] * Fit.Variances[2 * k];
            redundancies[(2 * k) + 1] = -inverse.C3[3] * Fit.Variances[(2 * k) + 1];
            redundancies[Island.FirstMagnitudeRow + k] =
                1 - (size * slope * slope * Fit.Weights[Island.FirstMagnitudeRow + k]);
            if (Island.HasAngles)
            {
                redundancies[Island.FirstAngleRow + k] = 1 - (angle * Fit.Weights[Island.FirstAngleRow + k]);
            }
        }

        for (int i = 0, row = Island.FirstSiteRow; row < Island.FirstMagnitudeRow; i++, row++)
        {
            (double variance, double size) = Fit.Matrix.VarianceOf(Island.Sites[i / 2], Fit.Point.SiteRows[i]);
            double redundancy = 1 - (variance * Fit.Weights[row]);
            redundancies[row] = redundancy > VarianceRounding * size * Fit.Weights[row] ? redundancy : 0;
        }

        return true;
    }

    public void Dispose()
    {
        _solver.Dispose();
        _rows.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(ReadOnlySpan<double> givenTargets, ReadOnlySpan<double> givenWeights)
    {
        Span<double> targets = Fit.Targets, weights = Fit.Weights;
        givenTargets.CopyTo(targets);
        givenWeights.CopyTo(weights);
        if (!Observability.HasVoltmeter)
        {
            int row = Island.FirstMagnitudeRow + Observability.Reference;
            (targets[row], weights[row]) = (SetPoint, 1 / (SetPointSigma * SetPointSigma));
        }

        for (int row = Island.FirstMagnitudeRow,
            end = Island.SquaresVoltages ? Island.FirstAngleRow : 0; row < end; row++)
        {
            targets[row] *= targets[row];
            weights[row] /= 4 * double.MaxNative(targets[row], LeastReading * LeastReading);
        }

        // Each angle read is taken on the turn nearest the start.
        for (int k = 0, row = Island.FirstAngleRow; k < Island.Angles; k++, row++)
        {
            targets[row] += Math.Tau * Math.Round((_x[(2 * k) + 1] - targets[row]) / Math.Tau);
        }
    }

    private void LeaveOutAmmeters(bool areSpare)
    {
        for (int s = 0; areSpare && s < Island.Sites.Length; s++)
        {
            if (Island.Sites[s].Quantity == Quantity.Current)
            {
                Fit.Weights[Island.FirstSiteRow + (2 * s)] = 0;
            }
        }
    }

    private SolveResult Descend(bool isRough, CancellationToken cancellation)
    {
        Fit.Begin(isRough);
        return _solver.Refine(Fit.Targets, _x, cancellation);
    }

    // The no-load voltages, scaled to the voltmeters and turned to the angle meters.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(ReadOnlySpan<double> targets, ReadOnlySpan<double> weights)
    {
        ReadOnlySpan<double> noLoad = Island.NoLoad;
        Span<double> x = _x;
        double read = 0, expected = 0;
        for (int k = 0, row = Island.FirstMagnitudeRow; k < Island.Size; k++, row++)
        {
            (read, expected) = weights[row] > 0 ? (read + targets[row], expected + noLoad[2 * k]) : (read, expected);
        }

        Complex turn = 0;
        for (int k = 0, row = Island.FirstAngleRow; k < Island.Angles; k++, row++)
        {
            turn += weights[row] > 0 ? Complex.FromPolarCoordinates(1, targets[row] - noLoad[(2 * k) + 1]) : 0;
        }

        noLoad.CopyTo(x);
        if (Observability.NeedsAmmeters)
        {
            Flat.AddScaled(1, Island.LightLoad, x[..^1]);
        }

        double scale = read > 0 ? read / expected : Island.Source.SetPoint;
        double angle = Observability.HasAngleMeter ? turn.Phase : -x[(2 * Observability.Reference) + 1];
        for (int k = 0; k < Island.Size; k++)
        {
            (x[2 * k], x[(2 * k) + 1]) = (scale * x[2 * k], x[(2 * k) + 1] + angle);
        }
    }
}
