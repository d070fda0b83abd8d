using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Observables;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>
/// Makes an experiment of operators that are written out in full. Those that turn out to be products over the qubits
/// take the same path as labelled counts, and so are as fast and give the same answer.
/// </summary>
/// <param name="values">The operators, or their factors Aᵢ with Eᵢ = AᵢᴴAᵢ, one after another and row-major.</param>
/// <param name="d">The dimension.</param>
/// <param name="factorRows">The rows of each factor; zero if the values are the operators themselves.</param>
internal sealed class OperatorList(ReadOnlyMemory<Complex> values, int d, int factorRows)
{
    // As a share of its trace: how far from Hermitian and positive an operator copied to four decimals can be.
    private const double PrintedRounding = 1e-3;

    public Experiment Build(
        ReadOnlySpan<double> counts, ReadOnlySpan<double> exposures, ReadOnlySpan<double> accidentals)
    {
        Footprint.Require(counts.Length, d, $"Tomography of dimension {d}");
        using var workspace = new Workspace(threads: 1);
        var basis = new OperatorBasis(workspace.Arena, d);
        ProductList? products = basis.IsPauli ? new(int.Log2(d)) : null;
        (double[] row, double[] folded, double[] sum) = (new double[d * d], new double[d * d], new double[d * d]);
        (double[] weights, int[] settings, List<double> sizes) =
            (new double[counts.Length], new int[counts.Length], []);
        for (int i = 0; i < counts.Length; i++)
        {
            double trace = Read(i, basis, folded, row);
            weights[i] = trace * (exposures.IsEmpty ? 1 : exposures[i]);
            if (weights[i] == 0 && counts[i] > 0)
            {
                throw new ArgumentException($"Operator {i + 1} has counts, though it or its exposure is zero.");
            }

            if (trace > 0 && products is not null && Factorise(row) is { } factors)
            {
                products.Add(factors, counts[i], weights[i], accidentals.IsEmpty ? 0 : accidentals[i]);
            }
            else if (trace > 0)
            {
                products = null;
            }

            // A setting ends where the operators since the last one add up to a multiple of the identity.
            settings[i] = sizes.Count;
            Flat.AddScaled(trace, row, sum);
            double size = Flat.Dot(sum, basis.Identity);
            sum.CopyTo(folded);
            Flat.AddScaled(-size, basis.Identity, folded);
            if (Flat.Norm(folded) < ProductList.Rounding * size)
            {
                sizes.Add(size);
                Array.Clear(sum);
            }
        }

        bool hasOwnTotals =
            exposures.IsEmpty && !accidentals.ContainsAnyExcept(0) && sizes.Count > 1 && settings[^1] < sizes.Count;
        if (products is not null && (products.IsPauli || !hasOwnTotals))
        {
            return products.Build(isTimed: !exposures.IsEmpty);
        }

        double[][] rows =
            ReadAll(counts.Length, basis, workspace, i => hasOwnTotals ? weights[i] / sizes[settings[i]] : 1);
        Flat.ScaleByPowerOfTwo(-Flat.Exponent(Flat.LargestMagnitude(weights)), weights, weights);
        return new(
            new ListedOutcomes(rows, d, hasOwnTotals ? settings : null), counts.ToArray(), hasOwnTotals
                ? null
                : weights,
            accidentals.ToArray());
    }

    private double[][] ReadAll(int count, OperatorBasis basis, Workspace workspace, Func<int, double> trace)
    {
        Footprint.Require(
            count, d, $"Tomography with {count} operators", listedBytes: (double)sizeof(double) * d * d * count);
        var spectrum = new Spectrum(workspace, d);
        (double[][] rows, double[] folded) = (new double[count][], new double[d * d]);
        for (int i = 0; i < count; i++)
        {
            double own = Read(i, basis, folded, rows[i] = new double[d * d]);
            Flat.Scale(trace(i), rows[i]);
            if (factorRows == 0)
            {
                spectrum.Decompose(folded, d);
                RequirePositive(i, spectrum[d - 1] >= -PrintedRounding * own);
            }
        }

        return rows;
    }

    // Returns the trace, and leaves the coefficients of the operator over its trace.
    private double Read(int index, OperatorBasis basis, Span<double> folded, Span<double> coefficients)
    {
        int length = d * (factorRows > 0 ? factorRows : d);
        ReadOnlySpan<Complex> entries = values.Span.Slice(index * length, length);
        folded.Clear();
        double asymmetry = factorRows > 0 ? 0 : Folded.From(entries, d, folded);
        for (int first = 0; first < factorRows * d; first += d)
        {
            for (int j = 0; j < d; j++)
            {
                // Re + Im of conj(aⱼ)·aₖ
                Complex a = entries[first + j];
                for (int k = 0; k < d; k++)
                {
                    folded[(j * d) + k] += ((a.Real - a.Imaginary) * entries[first + k].Real)
                        + ((a.Real + a.Imaginary) * entries[first + k].Imaginary);
                }
            }
        }

        (double trace, double largest) = (Folded.Trace(folded, d), Flat.LargestMagnitude(folded));
        if (!double.IsFinite(largest + trace))
        {
            throw new ArgumentException($"Operator {index + 1} has an entry that is not finite.");
        }

        RequirePositive(index, asymmetry <= PrintedRounding * trace && (trace > 0 || largest == 0));
        basis.Measure(folded, coefficients);
        Flat.Scale(trace > 0 ? 1 / (d * trace) : 0, coefficients);
        return trace;
    }

    private static void RequirePositive(int index, bool holds)
    {
        if (!holds)
        {
            throw new ArgumentException(
                $"Operator {index + 1} is not Hermitian and positive semidefinite, as a projector or POVM element is.");
        }
    }

    // A product's factors are its partial traces, which are its coefficients with I on all qubits but one.
    private Bloch[]? Factorise(double[] coefficients)
    {
        int qubits = int.Log2(d);
        Bloch[] factors = [.. Enumerable.Range(1, qubits).Select(k => 1 << (2 * (qubits - k)))
            .Select(step => new Bloch(coefficients[step], coefficients[2 * step], coefficients[3 * step]).Times(d))];
        double[] difference = ProductList.Coefficients(factors);
        Flat.Subtract(difference, coefficients, difference);
        return d * Flat.LargestMagnitude(difference) < ProductList.Rounding
            && Array.TrueForAll(factors, factor => factor.Length < 1 + PrintedRounding) ? factors : null;
    }
}
