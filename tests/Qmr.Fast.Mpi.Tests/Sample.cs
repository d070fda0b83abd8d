using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.IO;

namespace Qmr.Fast.Mpi.Tests;

/// <summary>A noisy problem of Hermitian matrices or of rows, measured by schoolbook arithmetic.</summary>
internal sealed class Sample
{
    private readonly Random _random = new(7);

    public Sample(bool isRows, bool isComplex, int n = 61, int p = 6, int rank = 1)
    {
        (IsRows, IsComplex, N, P) = (isRows, isComplex, n, p);
        Entries = Draw(n * Size);
        for (int at = 0; !isRows && at < Entries.Length; at++)
        {
            int mirror = (at / Size * Size) + (at % p * p) + (at % Size / p);
            Entries[at] = at == mirror ? Entries[at].Real : Complex.Conjugate(Entries[mirror]);
        }

        Truth = Draw(p * rank);
        B = Measure(Truth);
    }

    public bool IsRows { get; }

    public bool IsComplex { get; }

    public int N { get; }

    public int P { get; }

    public int Size => IsRows ? P : P * P;

    public Complex[] Entries { get; }

    public Complex[] Truth { get; }

    public double[] B { get; }

    /// <summary>‖x − expected‖/‖expected‖, with no freedom of sign or phase.</summary>
    public static double Distance(Complex[] expected, Complex[] x)
    {
        Assert.Equal(expected.Length, x.Length);
        return Math.Sqrt(expected.Zip(x, (u, v) => Math.Pow((u - v).Magnitude, 2)).Sum()
            / expected.Sum(u => u.Magnitude * u.Magnitude));
    }

    public static Complex[] Solve(QmrSolver solver, double[] b, int length, bool isComplex, SolveResult[] results)
    {
        var x = new double[length * results.Length * (isComplex ? 2 : 1)];
        if (isComplex)
        {
            solver.SolveBatch(b, MemoryMarshal.Cast<double, Complex>(x.AsSpan()), results);
            return MemoryMarshal.Cast<double, Complex>(x).ToArray();
        }

        solver.SolveBatch(b, x, results);
        return [.. x.Select(value => (Complex)value)];
    }

    public Complex[] Draw(int length) =>
        [.. Enumerable.Range(0, length).Select(_ => new Complex(Uniform(), IsComplex ? Uniform() : 0))];

    public double[] Measure(Complex[] x) =>
        [.. Entries.Chunk(Size).Select(a => x.Chunk(P).Sum(column => Value(a, column)) + (0.01 * Uniform()))];

    /// <summary>Multiplies some measurements, matrix and value alike.</summary>
    public void Scale((int First, int Count) range, double factor)
    {
        for (int i = range.First; i < range.First + range.Count; i++)
        {
            B[i] *= factor;
            foreach (ref Complex entry in Entries.AsSpan(i * Size, Size))
            {
                entry *= IsRows ? Math.Sqrt(factor) : factor;
            }
        }
    }

    public Measurements Build((int First, int Count) range)
    {
        Complex[] entries = Entries.AsSpan(range.First * Size, range.Count * Size).ToArray();
        double[] reals = [.. entries.Select(entry => entry.Real)];
        return (IsRows, IsComplex) switch
        {
            (true, true) => Measurements.Rows(entries, range.Count, P),
            (true, false) => Measurements.Rows(reals, range.Count, P),
            (false, true) => Measurements.Dense(entries, range.Count, P),
            (false, false) => Measurements.Dense(reals, range.Count, P),
        };
    }

    /// <summary>Writes A.npy and b.npy.</summary>
    public void Save(ScratchFolder folder)
    {
        long[] shape = IsRows ? [N, P] : [N, P, P];
        DataFile.Write(folder["A.npy"], IsComplex
            ? OutputArray.Complex("A", shape, Entries)
            : OutputArray.Real("A", shape, Entries.Select(entry => entry.Real).ToArray()));
        DataFile.Write(folder["b.npy"], OutputArray.Real("b", [N], B));
    }

    private static Complex Dot(IEnumerable<Complex> u, IEnumerable<Complex> v) =>
        u.Zip(v, Complex.Multiply).Aggregate(Complex.Add);

    private double Value(Complex[] a, Complex[] x) => IsRows
        ? Math.Pow(Dot(a, x).Magnitude, 2)
        : Dot(x.Select(Complex.Conjugate), a.Chunk(P).Select(row => Dot(row, x))).Real;

    private double Uniform() => (2 * _random.NextDouble()) - 1;
}
