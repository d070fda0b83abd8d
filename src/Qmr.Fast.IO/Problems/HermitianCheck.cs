using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qmr.Fast.IO.Problems;

/// <summary>
/// Finds the matrices of a stack that are not Hermitian, without ever holding an entry beside its mirror image. For a
/// fixed Hermitian W of scrambled entries, Im Σ W[j,k]·A[j,k] is zero when A is Hermitian and otherwise about
/// ‖A − Aᴴ‖ in size. That sum can be taken in any order, so it suits every layout, and sparse ones too.
/// </summary>
/// <param name="stack">The matrices that this process reads.</param>
/// <param name="gather">Joins the failures among them to those that other processes found.</param>
internal sealed class HermitianCheck(MatrixStack stack, Func<int[], int[]> gather)
{
    // Loose enough for matrices that were computed in single precision.
    private const double Tolerance = 1e-6;

    private readonly double[] _skew = new double[stack.Count];
    private readonly double[] _sums = new double[stack.Count];
    private readonly double[] _largest = new double[stack.Count];
    private readonly Lazy<double[]> _weights = new(() => WeightsOfParts(stack.Width, stack.IsComplex ? 2 : 1));
    private int[]? _failures;

    /// <summary>
    /// Whether the values have yet to be seen, so that a pass made for another reason should show them.
    /// </summary>
    public bool IsPending { get; private set; } = true;

    /// <summary>
    /// The indices of the matrices that are not Hermitian, in order. Makes a pass if none has been made.
    /// </summary>
    public int[] Failures => _failures ??= gather(FindFailures());

    public bool AllPass => Failures.Length == 0;

    public void Observe(MatrixBlock block)
    {
        IsPending = false;
        if (block.IsInterleaved)
        {
            ObserveInterleaved(block);
            return;
        }

        for (int matrix = 0; matrix < block.Matrices; matrix++)
        {
            Observe<double>(block.FirstMatrix + matrix, block.Matrix(matrix));
        }
    }

    /// <summary>Sees one whole matrix of floats or doubles. Threads may show different matrices at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe<T>(int matrix, ReadOnlySpan<T> parts)
        where T : unmanaged, INumberBase<T>
    {
        ReadOnlySpan<double> weights = _weights.Value;
        Vector<double> skews = default, sums = default, sizes = default;
        int i = 0, width = Vector<double>.Count;
        for (; i + (2 * width) <= parts.Length; i += 2 * width)
        {
            Vector<double> a, b;
            if (typeof(T) == typeof(float))
            {
                Vector.Widen(new Vector<T>(parts[i..]).As<T, float>(), out a, out b);
            }
            else
            {
                a = new Vector<T>(parts[i..]).As<T, double>();
                b = new Vector<T>(parts[(i + width)..]).As<T, double>();
            }

            skews += (a * new Vector<double>(weights[i..])) + (b * new Vector<double>(weights[(i + width)..]));
            sums += Vector.Abs(a) + Vector.Abs(b);
            sizes = Vector.MaxNative(sizes, Vector.MaxNative(Vector.Abs(a), Vector.Abs(b)));
        }

        (double skew, double sum, double largest) = (Vector.Sum(skews), Vector.Sum(sums), 0);
        for (int lane = 0; lane < width; lane++)
        {
            largest = double.MaxNative(largest, sizes[lane]);
        }

        for (; i < parts.Length; i++)
        {
            double part = double.CreateTruncating(parts[i]);
            (skew, sum, largest) =
                (skew + (part * weights[i]), sum + Math.Abs(part), double.MaxNative(largest, Math.Abs(part)));
        }

        (_skew[matrix], _sums[matrix], _largest[matrix], IsPending) = (skew, sum, largest, false);
    }

    private void ObserveInterleaved(MatrixBlock block)
    {
        for (int entry = 0; entry < block.Entries; entry++)
        {
            (int row, int column) = block.Position(entry);
            Complex weight = Weight(row, column);
            for (int matrix = 0; matrix < block.Matrices; matrix++)
            {
                Add(matrix, weight, block[matrix, entry]);
            }
        }
    }

    private void Add(int matrix, Complex weight, Complex value)
    {
        _skew[matrix] += (weight.Imaginary * value.Real) + (weight.Real * value.Imaginary);
        (double real, double imaginary) = (Math.Abs(value.Real), Math.Abs(value.Imaginary));
        _sums[matrix] += real + imaginary;
        _largest[matrix] = double.MaxNative(_largest[matrix], double.MaxNative(real, imaginary));
    }

    /// <summary>A close bound on the Frobenius norm that needs no squares, which could overflow or vanish.</summary>
    private double Size(int matrix) => Math.Sqrt(_sums[matrix]) * Math.Sqrt(_largest[matrix]);

    private int[] FindFailures()
    {
        if (IsPending && stack.IsSparse)
        {
            foreach ((int matrix, int row, int column, Complex value) in stack.Entries)
            {
                Add(matrix, Weight(row, column), value);
            }
        }
        else if (IsPending)
        {
            stack.ForEachBlock(Observe);
        }

        IsPending = false;
        return [.. Enumerable.Range(0, stack.Count).Where(i => Math.Abs(_skew[i]) > Tolerance * Size(i))];
    }

    // A transpose is Hermitian when the matrix is, so one table serves both orders of storage.
    private static double[] WeightsOfParts(int size, int parts)
    {
        var table = new double[size * size * parts];
        for (int entry = 0; entry < size * size; entry++)
        {
            Complex weight = Weight(entry / size, entry % size);
            table[entry * parts] = weight.Imaginary;
            if (parts == 2)
            {
                table[(2 * entry) + 1] = weight.Real;
            }
        }

        return table;
    }

    /// <summary>W[j,k]. No part off the diagonal is near zero, so that a single stray entry always shows.</summary>
    private static Complex Weight(int row, int column)
    {
        ulong bits = (((ulong)Math.Min(row, column) << 32) | (uint)Math.Max(row, column)) + 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        bits ^= bits >> 31;
        return new(AwayFromZero((int)bits), Math.Sign(column - row) * AwayFromZero((int)(bits >> 32)));

        static double AwayFromZero(int value) => (value / 4294967296.0) + Math.CopySign(0.5, value);
    }
}
