using System.Numerics;
using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// The problem linearised at one point, on a Jacobian borrowed from the solver. As in the solver, everything is scaled
/// by powers of two to be near one. The columns of X are kept orthogonal.
/// </summary>
internal sealed class LocalModel : IDisposable
{
    // Keeps the sum of the squares finite, however absurd a value of b is.
    private const double LargestResidual = 1e140;

    // An x of next to nothing does not set the unit, or both the residuals and the noise would be cut off at that limit.
    private const int MostBitsBelowNoise = 100;

    // Beyond this many unknowns, factoring and inverting would take minutes.
    private const int LargestToFactor = 4096;

    // The rows of the last solve may be in single precision.
    private const double AdoptionTolerance = 1e-5;

    private readonly Iterate _iterate;
    private readonly double[] _targets;
    private IReadOnlyCollection<int> _setAside = [];
    private readonly Rotations _rotations;
    private Workspace? _ownWorkspace;

    public LocalModel(Iterate iterate, ReadOnlySpan<double> b, CancellationToken cancellation)
    {
        iterate.DiscardScratch();
        (_iterate, Jacobian, Cancellation, Data) = (iterate, iterate.Jacobian, cancellation, b.ToArray());
        Weighting.ClearUnused(Data);
        Require.Finite(Data, nameof(b));
        if (Noise is { IsCount: true } && Weighting.IndexOfNegative(Data) is >= 0 and int negative)
        {
            Require.ThrowUnusable(nameof(b), negative, b[negative]);
        }

        _targets = Matrices.Frame is null ? Data : [.. Data];
        Matrices.Frame?.RemoveOffsets(_targets);
        Weighting.ClearUnused(_targets);
        IsPlain = Noise is null && !Weighting.HasExact && Problem.Domain.Stiffness.Length == 0;
        AllScales = Noise is null && !Weighting.HasExact ? Weighting.Scales : Arena.Vector(Count);
        Basis = FitBasis.Of(iterate.Objective);
        _rotations = new Rotations(Problem.Domain.Shape, Arena);
        X = Arena.Vector(Problem.Unknowns);
        Values = Arena.Vector(Count);
        Residuals = Arena.Vector(Count);
        Scales = Arena.Vector(Count);
        Scratch = Arena.Vector(Count);
        SetAside([]);
    }

    public Arena Arena { get; } = new();

    public CancellationToken Cancellation { get; }

    /// <summary>For its shape alone: its targets and units are those of the last solve.</summary>
    public Problem Problem => _iterate.Problem;

    public FitBasis Basis { get; }

    /// <summary>Whether the fit is of squares alone, with nothing constrained.</summary>
    public bool IsPlain { get; }

    /// <inheritdoc cref="Objective.Noise"/>
    public INoiseModel? Noise => _iterate.Objective.Noise;

    /// <summary>The solver's, holding what is at a limit at <see cref="X"/>.</summary>
    public Domain Domain => Problem.Domain;

    public Jacobian Jacobian { get; private set; }

    public MatrixSet Matrices => Problem.Matrices;

    public Weighting Weighting => Problem.Weighting;

    public int Count => Matrices.Count;

    /// <summary>The caller's b, with zero for the measurements left out.</summary>
    public double[] Data { get; }

    public AlignedArray<double> X { get; }

    /// <summary>xᴴAᵢx</summary>
    public AlignedArray<double> Values { get; }

    /// <summary>sᵢ(bᵢ − xᴴAᵢx) or its likelihood's like, for the measurements set aside too. Zero if exact.</summary>
    public AlignedArray<double> Residuals { get; }

    /// <summary>The weighting's sᵢ, over the noise's own growth with the value, and raised if exact.</summary>
    public AlignedArray<double> AllScales { get; }

    /// <summary>The same, with zero for the measurements set aside.</summary>
    public AlignedArray<double> Scales { get; }

    /// <summary>One value per measurement, for use between calls.</summary>
    public AlignedArray<double> Scratch { get; }

    /// <summary>The measurements neither left out by the caller nor set aside.</summary>
    public int Used { get; private set; }

    public int DegreesOfFreedom => Used - Weighting.Redundant - Problem.Determinable;

    /// <summary>The caller's x is 2^SignalExponent times <see cref="X"/>.</summary>
    public int SignalExponent { get; private set; }

    /// <summary>The caller's b is 2^ValueExponent times the values here.</summary>
    public int ValueExponent => Matrices.UnitExponent + (2 * SignalExponent);

    /// <summary>The standard deviation of the noise in <see cref="Residuals"/>, if the caller gave it.</summary>
    public double? KnownNoise => _iterate.Objective.KnowsNoise
        ? double.Exp2(-(Noise is null ? ValueExponent : ValueExponent / 2.0) - Weighting.Exponent)
        : null;

    /// <summary>Whether the Newton matrix can be formed and factored, and not only multiplied by.</summary>
    public bool HasMatrix => Jacobian.NewtonSystem.HasFactor;

    /// <summary>Changes to a Jacobian with a Newton matrix, if the solver went without one only for speed.</summary>
    public void PreferMatrix(SolverOptions options)
    {
        bool isStored = Matrices.Storage != Storage.Products;
        if (!HasMatrix && options.LinearSolver == LinearSolver.Auto && isStored && X.Length <= LargestToFactor)
        {
            _ownWorkspace = new Workspace(options.Threads);
            Jacobian = Matrices.CreateJacobian(
                _ownWorkspace, options with { LinearSolver = LinearSolver.Cholesky, BatchWidth = 1, TimeLimit = null });
        }
    }

    /// <summary>Leaves out these measurements, and takes back any set aside before.</summary>
    public void SetAside(IReadOnlyCollection<int> measurements)
    {
        _setAside = [.. measurements];
        AllScales.Span.CopyTo(Scales);
        foreach (int i in measurements)
        {
            Scales[i] = 0;
        }

        Used = Weighting.Used - measurements.Count;
    }

    /// <summary>Linearises at the caller's x.</summary>
    public void MoveTo(ReadOnlySpan<double> signal)
    {
        Matrices.ToPoint(signal, X);
        SignalExponent = ChooseSignalExponent();
        Flat.ScaleByPowerOfTwo(-SignalExponent, X, X);
        Domain.SetUnit(SignalExponent);
        Domain.HoldActive(X);
        Gauge.Orthogonalise(X, Matrices.ColumnLength, Matrices.IsComplex);
        Evaluate(Precision.Exact);
        UpdateResiduals();
    }

    /// <summary>
    /// Takes over the rows and values that the last solve left, if they are those of this x. The
    /// solver turned x to its final phase afterwards, so <see cref="X"/> is x turned back.
    /// </summary>
    public bool TryAdoptLastSolve(ReadOnlySpan<double> signal)
    {
        Matrices.ToPoint(signal, X);
        if (!IsPlain || Problem.Rank > 1 || !X.Span.SequenceEqual(_iterate.X) || Flat.LargestMagnitude(X) == 0)
        {
            return false;
        }

        SignalExponent = Problem.SignalExponent;
        Flat.ScaleByPowerOfTwo(-SignalExponent, X, X);
        _iterate.Values.Span.CopyTo(Values);

        // With J the rows at y and x = e^{jθ}y, xᴴ(Jᵀ·values) = e^{−jθ}‖values‖². Another start's rows give
        // less or more.
        double[] x = X.Span.ToArray(), response = new double[x.Length];
        Jacobian.MultiplyTransposed(Values, response);
        Complex phase = SplitVector.Inner(x, response, Matrices.IsComplex) / Flat.SquaredNorm(Values);
        X.Span.Clear();
        SplitVector.AddMultiple(phase, x, X, Matrices.IsComplex);
        UpdateResiduals();
        return Math.Abs(phase.Magnitude - 1) <= AdoptionTolerance;
    }

    /// <summary>Renews the rows and values, but not the residuals, after a change to <see cref="X"/>.</summary>
    public void Evaluate(Precision precision)
    {
        Cancellation.ThrowIfCancellationRequested();
        Jacobian.Run(Pass.Evaluate(X, Values, precision));
    }

    /// <summary>The values at another point. The rows are kept.</summary>
    public AlignedArray<double> ValuesAt(AlignedArray<double> point, Precision precision)
    {
        AlignedArray<double> values = Arena.Vector(Count);
        Jacobian.Run(Pass.Probe(point, values, Scratch, precision));
        return values;
    }

    public double WeightedNorm(ReadOnlySpan<double> values)
    {
        Flat.Multiply(values, Scales, Scratch);
        return Flat.Norm(Scratch);
    }

    public double DistanceFromValues(ReadOnlySpan<double> values)
    {
        Flat.Subtract(values, Values, Scratch);
        return WeightedNorm(Scratch);
    }

    /// <summary>The sum of squares over the measurements in use.</summary>
    public double SumOfSquares(ReadOnlySpan<double> residuals)
    {
        ReadOnlySpan<double> scales = Scales;
        double sum = 0;
        for (int i = 0; i < residuals.Length; i++)
        {
            sum += scales[i] > 0 ? residuals[i] * residuals[i] : 0;
        }

        return sum;
    }

    /// <summary>
    /// Removes from v the directions X·K, K skew-Hermitian, along which no measurement changes, and what is held.
    /// </summary>
    public void RemoveRotation(Span<double> v)
    {
        _rotations.SetPoint(X);
        _rotations.RemoveFrom(v);
        Domain.ClearHeld(v);
    }

    public bool IsHeld(int coordinate) => Domain.Stiffness.Length > 0 && Domain.Stiffness[coordinate] > 0;

    /// <summary>The Newton matrix of these scales, with what the domain holds.</summary>
    public NewtonTerms Terms(AlignedArray<double> scales, double factor, bool withCurvature) =>
        new(scales, factor, withCurvature, Precision.Exact, Domain.Stiffness);

    /// <summary>bᵢ, in the units of the values.</summary>
    public double Target(int i) => Math.ScaleB(_targets[i], -ValueExponent);

    public void Dispose()
    {
        _ownWorkspace?.Dispose();
        Arena.Dispose();
    }

    private int ChooseSignalExponent()
    {
        double largest = Flat.LargestMagnitude(X);
        int ofData = (Flat.Exponent(Flat.LargestMagnitude(_targets)) - Matrices.UnitExponent) >> 1;
        int ofNoise = (-Weighting.Exponent - Matrices.UnitExponent) >> 1;
        return largest == 0 ? ofData
            : Weighting.IsKnown ? Math.Max(Flat.Exponent(largest), Math.Min(ofData, ofNoise) - MostBitsBelowNoise)
            : Flat.Exponent(largest);
    }

    private void UpdateResiduals()
    {
        Span<double> residuals = Residuals, scales = Weighting.Scales, values = Values;
        Flat.ScaleByPowerOfTwo(-ValueExponent, _targets, residuals);
        for (int i = 0; i < residuals.Length; i++)
        {
            residuals[i] = scales[i] * Math.Clamp(residuals[i] - values[i], -LargestResidual, LargestResidual);
        }

        if (Noise is not null || Weighting.HasExact)
        {
            LocalScales.Update(this);
            SetAside(_setAside);
        }
    }
}
