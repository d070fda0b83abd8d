using System.Numerics;
using System.Numerics.Tensors;
using Qmr.Fast.IO;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Files;
using Qmr.Fast.Tomography.Outcomes;
using static System.FormattableString;

namespace Qmr.Fast.Tomography;

/// <summary>What was measured and what was counted. Immutable, so any number of threads may fit it.</summary>
public sealed class Experiment
{
    // Counts beyond this are not whole numbers in a double, and leave no digits for a log-likelihood.
    private const double LargestCount = 9e15;

    // What single precision can add to a probability of one.
    private const double ProbabilityRounding = 1e-6;

    internal Experiment(OutcomeSet outcomes, ReadOnlyMemory<double> counts, double[]? exposures, double[]? accidentals)
    {
        (Outcomes, Counts, Exposures) = (outcomes, counts, exposures);
        Accidentals = accidentals.AsSpan().ContainsAnyExcept(0) ? accidentals : null;
        Total = TensorPrimitives.Sum(counts.Span);
        HasFractions = !TensorPrimitives.IsIntegerAll(counts.Span);
        HoldsProbabilities = HasFractions && TensorPrimitives.Max(counts.Span) <= 1 + ProbabilityRounding;
        if (Total == 0)
        {
            throw new ArgumentException("Every count is zero.");
        }
    }

    /// <summary>The rows, and columns, of the state.</summary>
    public int Dimension => Outcomes.Dimension;

    /// <summary>The number of qubits; null if the dimension is not a power of two.</summary>
    public int? Qubits => int.IsPow2(Dimension) ? int.Log2(Dimension) : null;

    /// <summary>The sum of the counts.</summary>
    public double Total { get; }

    /// <summary>
    /// Whether the values are fractions of at most one. They give a state, but no error bars and no test.
    /// </summary>
    public bool HoldsProbabilities { get; }

    /// <summary>
    /// How a file was read, in a few sentences: the conventions, and the corrections that were applied.
    /// </summary>
    public IReadOnlyList<string> Conventions { get; internal set; } = [];

    internal OutcomeSet Outcomes { get; }

    internal ReadOnlyMemory<double> Counts { get; }

    /// <summary>Null if each setting has a total of its own.</summary>
    internal double[]? Exposures { get; }

    internal double[]? Accidentals { get; }

    internal bool HasFractions { get; }

    /// <summary>In a file, the place of the first value that is not a whole number.</summary>
    internal string? FirstFraction { get; set; }

    /// <summary>Follows the names of settings, if the file calls them otherwise.</summary>
    internal string BasisLegend { get; set; } = "";

    /// <summary>
    /// Counts of the Pauli settings. Each has its own total, and one with no counts was not measured.
    /// </summary>
    /// <param name="counts">
    /// 6^qubits values, the leftmost qubit varying slowest, in the order 0, 1, +, −, +i, −i. They are not copied, and
    /// must not change.
    /// </param>
    /// <param name="qubits">The number of qubits.</param>
    /// <exception cref="ArgumentException">
    /// The length is wrong, a count is negative or not finite, or all are zero.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">A fit of this size would not fit in memory.</exception>
    public static Experiment Pauli(ReadOnlyMemory<double> counts, int qubits)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(qubits, 1);
        Footprint.RequireForPauli(qubits);
        Require.Length(counts.Length, (long)Math.Pow(6, qubits), nameof(counts));
        RequireCounts(counts.Span, nameof(counts));
        return new(ProductOutcomes.Pauli(qubits), counts, null, null);
    }

    /// <summary>Counts of any projectors or POVM elements, with means rate·exposureᵢ·tr(Eᵢρ) + accidentalsᵢ.</summary>
    /// <param name="operators">The positive semidefinite Eᵢ one after another, each row-major.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <param name="counts">One for each operator.</param>
    /// <param name="exposures">
    /// Time times efficiency, in any unit. If there are none, and the operators form whole settings, each setting has
    /// its own total; otherwise the exposures are equal.
    /// </param>
    /// <param name="accidentals">The expected counts that do not come from the state; none if empty.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, a value is out of range, or an operator is not positive.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">A fit of this size would not fit in memory.</exception>
    public static Experiment FromOperators(
        ReadOnlyMemory<Complex> operators, int dimension, ReadOnlySpan<double> counts,
        ReadOnlySpan<double> exposures = default, ReadOnlySpan<double> accidentals = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(dimension, 2);
        Require.Length(operators.Length, (long)counts.Length * dimension * dimension, nameof(operators));
        Require.Length(exposures.Length, exposures.IsEmpty ? 0 : counts.Length, nameof(exposures));
        Require.Length(accidentals.Length, accidentals.IsEmpty ? 0 : counts.Length, nameof(accidentals));
        RequireCounts(counts, nameof(counts));
        RequireCounts(exposures, nameof(exposures));
        RequireCounts(accidentals, nameof(accidentals));
        return new OperatorList(operators, dimension, factorRows: 0).Build(counts, exposures, accidentals);
    }

    /// <summary>Reads a count array, JSON by basis, a table of labels, the Kwiat group's files, or A and b.</summary>
    /// <param name="path">The file, or <c>FILE:NAME</c> for one array of several.</param>
    /// <param name="options">The conventions that a file cannot state.</param>
    /// <exception cref="DataFileException">
    /// The file cannot be read; the message gives the place and the cause.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">A fit of this size would not fit in memory.</exception>
    public static Experiment Load(string path, CountFileOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        return CountFile.Read(path, options ?? new());
    }

    /// <summary>Why a value cannot be a count, or null if it can.</summary>
    internal static string? FaultOf(double count) =>
        count is >= 0 and <= LargestCount ? null
        : count < 0 ? Invariant($"{count} is negative")
        : double.IsNaN(count) ? "the value is missing or not a number"
        : Invariant($"{count} is too large");

    /// <summary>The index of the first value that cannot be a count, or −1.</summary>
    internal static int IndexOfFault(ReadOnlySpan<double> counts)
    {
        for (int i = 0; i < counts.Length; i++)
        {
            if (counts[i] is not (>= 0 and <= LargestCount))
            {
                return i;
            }
        }

        return -1;
    }

    private static void RequireCounts(ReadOnlySpan<double> values, string name)
    {
        if (IndexOfFault(values) is >= 0 and int index)
        {
            throw new ArgumentException($"{name}[{index}]: {FaultOf(values[index])}.", name);
        }
    }
}
