using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.IO;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Files;

namespace Qmr.Fast.Tomography;

/// <summary>The state that an experiment was meant to make, pure or mixed. It is normalised here. Immutable.</summary>
public sealed class TargetState
{
    internal const string Names = "ghz, w, bell, phi+, phi-, psi+, psi-, zero, plus, mixed";

    // As a share of the trace: what copying a matrix to three decimals can do to its symmetry and its eigenvalues.
    private const double PrintedRounding = 5e-3;
    private const double Negligible = 1e-14;

    // A vector of more qubits has no density matrix that could be fitted.
    private const int MostQubits = 14;

    private TargetState(double[] factor, int dimension)
    {
        Flat.Scale(1 / Flat.LargestMagnitude(factor), factor);
        Flat.Scale(1 / Flat.Norm(factor), factor);
        (Factor, Dimension) = (factor, dimension);
    }

    /// <summary>The length of its vector, or the side of its matrix.</summary>
    public int Dimension { get; }

    /// <summary>Y, with YYᴴ the state.</summary>
    internal double[] Factor { get; }

    /// <summary>One of ghz, w, zero, plus and mixed, or for two qubits phi+ (or bell), phi-, psi+ and psi-.</summary>
    /// <param name="name">The name, in either case.</param>
    /// <param name="qubits">The number of qubits.</param>
    /// <exception cref="ArgumentException">The name is unknown, or is that of a state of another size.</exception>
    public static TargetState Named(string name, int qubits)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentOutOfRangeException.ThrowIfLessThan(qubits, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(qubits, MostQubits);
        (int d, string key) = (1 << qubits, name.ToLowerInvariant());
        if (!IsName(key) || (key is "bell" or [.., '+' or '-'] && qubits != 2))
        {
            throw new ArgumentException(IsName(key)
                ? $"The target {name} is a state of 2 qubits, and the counts are of {qubits}."
                : $"'{name}' is none of the targets {Names}.");
        }

        double[] factor = new double[2 * d * (key == "mixed" ? d : 1)];
        for (int k = 0; k < d; k++)
        {
            factor[key == "mixed" ? k * ((2 * d) + 1) : k] = key switch
            {
                "ghz" or "bell" or "phi+" => k == 0 || k == d - 1 ? 1 : 0,
                "w" or "psi+" => int.IsPow2(k) ? 1 : 0,
                "phi-" => k == 0 ? 1 : k == 3 ? -1 : 0,
                "psi-" => k == 1 ? 1 : k == 2 ? -1 : 0,
                "zero" => k == 0 ? 1 : 0,
                _ => 1,
            };
        }

        return new(factor, d);
    }

    /// <summary>A pure state.</summary>
    /// <param name="ket">Its amplitudes.</param>
    /// <exception cref="ArgumentException">An amplitude is not finite, or all are zero.</exception>
    public static TargetState FromVector(ReadOnlySpan<Complex> ket)
    {
        RequireNumbers(ket);
        double[] factor = new double[2 * ket.Length];
        Coordinates.FromSignal(MemoryMarshal.Cast<Complex, double>(ket), factor, ket.Length, isComplex: true);
        return new(factor, ket.Length);
    }

    /// <summary>Any state.</summary>
    /// <param name="density">Its density matrix, row-major.</param>
    /// <param name="dimension">The rows, and columns, of that.</param>
    /// <exception cref="ArgumentException">
    /// The length is wrong, or the matrix is not Hermitian and positive.
    /// </exception>
    public static TargetState FromMatrix(ReadOnlySpan<Complex> density, int dimension)
    {
        Require.Length(density.Length, (long)dimension * dimension, nameof(density));
        RequireNumbers(density);
        using var workspace = new Workspace(threads: 1);
        var spectrum = new Spectrum(workspace, dimension);
        double[] folded = new double[density.Length];
        double asymmetry = Folded.From(density, dimension, folded), trace = Folded.Trace(folded, dimension);
        spectrum.Decompose(folded, dimension);
        if (!(trace > 0) || Math.Max(asymmetry, -spectrum[dimension - 1]) > PrintedRounding * trace)
        {
            throw new ArgumentException(
                "The target is no density matrix: it is not Hermitian and positive semidefinite.");
        }

        int rank = Enumerable.Range(0, dimension).Count(k => spectrum[k] > Negligible * trace);
        double[] factor = new double[2 * dimension * rank];
        for (int k = 0; k < rank; k++)
        {
            Span<double> column = factor.AsSpan(2 * dimension * k, 2 * dimension);
            spectrum.GetVector(k, column);
            Flat.Scale(Math.Sqrt(spectrum[k]), column);
        }

        return new(factor, dimension);
    }

    /// <summary>Reads a vector or a density matrix.</summary>
    /// <param name="path">A file of one array in any format, or <c>FILE:NAME</c>.</param>
    /// <param name="dimension">The dimension that it must have.</param>
    /// <exception cref="DataFileException">The file holds no state of that dimension.</exception>
    public static TargetState Load(string path, int dimension)
    {
        ArgumentNullException.ThrowIfNull(path);
        return TargetFile.Read(path, dimension);
    }

    internal static bool IsName(string text) => Names.Split(", ").Contains(text, StringComparer.OrdinalIgnoreCase);

    private static void RequireNumbers(ReadOnlySpan<Complex> values)
    {
        if (Flat.LargestMagnitude(
            MemoryMarshal.Cast<Complex, double>(values)) is not (> 0 and < double.PositiveInfinity))
        {
            throw new ArgumentException("The target is all zeros, or has an entry that is not finite.");
        }
    }
}
