using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

/// <summary>Puts matrices into dense storage of either format, and reads them back.</summary>
internal static class Stored
{
    public static double[] Parts(Complex[] entries, bool isComplex) =>
        isComplex ? MemoryMarshal.Cast<Complex, double>(entries).ToArray() : [.. entries.Select(entry => entry.Real)];

    public static Measurements As(bool triesIntegers, Complex[] entries, int p, bool isComplex) => Measurements.Filled(
        new DenseMatrices(entries.Length / (p * p), p, isComplex ? Field.Complex : Field.Real, false, triesIntegers),
        new ArraySource<double>(Parts(entries, isComplex), p, isComplex ? 2 : 1),
        threads: 1);

    /// <summary>The row-major matrices that passes of this precision see, a column to a pass.</summary>
    public static Complex[] Entries(Measurements measurements, Precision precision = Precision.Exact)
    {
        MatrixSet set = measurements.Matrices;
        (int n, int p) = (set.Count, set.Dimension);
        using var workspace = new Workspace(1);
        Jacobian jacobian = set.CreateJacobian(workspace, new());
        AlignedArray<double> x = workspace.Arena.Vector(set.ColumnLength), values = workspace.Arena.Vector(n);
        var entries = new Complex[n * p * p];
        for (int k = 0; k < p; k++)
        {
            Unit(k);
            jacobian.Run(Pass.Evaluate(x, values, precision));
            for (int j = 0; j < set.ColumnLength; j++)
            {
                Unit(j);
                jacobian.Multiply(x, values);
                for (int i = 0; i < n; i++)
                {
                    double part = Math.ScaleB(values[i], set.UnitExponent);
                    entries[(((i * p) + (j % p)) * p) + k] += j < p ? part : new Complex(0, part);
                }
            }
        }

        return entries;

        void Unit(int index)
        {
            x.Span.Clear();
            x[index] = 1;
        }
    }

    /// <summary>Gaussian matrices, each with one pair of entries that is far too small for an integer.</summary>
    public static PlainProblem WithTinyEntries(int p, int n, bool isComplex)
    {
        var plain = PlainProblem.Gaussian(p, n, isComplex, seed: p);
        var random = new Random(p);
        for (int i = 0; i < n; i += p < 20 ? 16 : 1)
        {
            (int j, int k) = (random.Next(p), random.Next(p));
            plain.Matrices[(((i * p) + j) * p) + k] *= Math.Pow(10, -5 - (i % 35));
            plain.Matrices[(((i * p) + k) * p) + j] = Complex.Conjugate(plain[i, j, k]) + 0;
        }

        return plain;
    }
}
