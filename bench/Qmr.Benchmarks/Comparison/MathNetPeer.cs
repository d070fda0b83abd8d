using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.Optimization;
using Qmr.Benchmarks.Problems;
using Qmr.Fast;
using Complex = System.Numerics.Complex;

namespace Qmr.Benchmarks.Comparison;

/// <summary>
/// Math.NET's Levenberg-Marquardt on a dense problem, with an analytic Jacobian in SIMD and a spectral start. A complex
/// x is the real vector u of its interleaved parts.
/// </summary>
internal sealed class MathNetPeer
{
    // As GOAL in bench/peers/models.py.
    private const double Goal = 4e-11;

    private readonly double[][] _matrices;
    private readonly DenseVector _b;
    private readonly DenseMatrix _rows;
    private readonly ParallelOptions _threads;
    private readonly int _dimension, _unknowns;
    private double[] _point = [];

    public MathNetPeer(GaussianInstance instance, int threads)
    {
        _dimension = instance.Source.Dimension;
        _unknowns = instance.Source.Field == Field.Complex ? 2 * _dimension : _dimension;
        _b = new DenseVector(instance.B);
        _rows = new DenseMatrix(_b.Count, _unknowns);
        _threads = new ParallelOptions { MaxDegreeOfParallelism = threads };
        _matrices = new double[_b.Count][];
        Parallel.For(0, _b.Count, i =>
        {
            Span<double> matrix = _matrices[i] = new double[_dimension * _unknowns];
            if (IsComplex)
            {
                instance.Source.FillMatrix(i, MemoryMarshal.Cast<double, Complex>(matrix));
            }
            else
            {
                instance.Source.FillMatrix(i, matrix);
            }
        });
    }

    public static string Version =>
        $"Math.NET Numerics {typeof(Control).Assembly.GetName().Version!.ToString(3)} (managed)";

    public Complex[] X => IsComplex
        ? MemoryMarshal.Cast<double, Complex>(_point).ToArray()
        : Array.ConvertAll(_point, value => (Complex)value);

    private bool IsComplex => _unknowns > _dimension;

    public void Run()
    {
        Control.MaxDegreeOfParallelism = _threads.MaxDegreeOfParallelism;
        Vector<double> start = SpectralStart();
        IObjectiveModel model = ObjectiveFunction.NonlinearModel((u, _) => Values(u), (u, _) => 2 * Rows(u), _b, _b);
        try
        {
            new LevenbergMarquardtMinimizer(1e-8, 1e-14, 1e-14, 0, 200).FindMinimum(model, start);
        }
        catch (OperationCanceledException)
        {
            // The goal is reached. Leaving this way spares the peer the SVD that it would make for standard errors.
        }
    }

    // Maps each pair (re, im), so that a dot product with a row gives one part of the complex product.
    private static double[] Pairs(ReadOnlySpan<double> u, Func<double, double, (double, double)> map)
    {
        double[] mapped = new double[u.Length];
        for (int k = 0; k < u.Length; k += 2)
        {
            (mapped[k], mapped[k + 1]) = map(u[k], u[k + 1]);
        }

        return mapped;
    }

    private Vector<double> Values(Vector<double> u)
    {
        Vector<double> values = Rows(u).Multiply(u);
        return Distance.Euclidean(values, _b) <= Goal * _b.L2Norm() ? throw new OperationCanceledException() : values;
    }

    private DenseMatrix Rows(Vector<double> u)
    {
        double[] point = u.ToArray(), rows = _rows.Values;
        if (point.AsSpan().SequenceEqual(_point))
        {
            return _rows;
        }

        _point = point;
        double[][] parts = IsComplex
            ? [Pairs(point, (re, im) => (re, -im)), Pairs(point, (re, im) => (im, re))]
            : [point];
        Parallel.For(0, _matrices.Length, _threads, i =>
        {
            for (int j = 0, place = i; j < _dimension; j++)
            {
                foreach (double[] part in parts)
                {
                    rows[place] = TensorPrimitives.Dot<double>(_matrices[i].AsSpan(j * _unknowns, _unknowns), part);
                    place += _matrices.Length;
                }
            }
        });
        return _rows;
    }

    private Vector<double> SpectralStart()
    {
        double[] sum = new double[_dimension * _unknowns];
        for (int i = 0; i < _matrices.Length; i++)
        {
            TensorPrimitives.MultiplyAdd<double>(_matrices[i], _b[i], sum, sum);
        }

        Vector<double> u = IsComplex
            ? TopComplexEigenvector(sum)
            : TopEigenvector(new DenseMatrix(_dimension, _dimension, sum));
        _point = [];
        Vector<double> values = Rows(u).Multiply(u);
        double scale = Math.Sqrt(Math.Abs(values * _b) / (values * values));
        _rows.Multiply(scale, _rows);
        u *= scale;
        _point = u.ToArray();
        return u;
    }

    private DenseVector TopComplexEigenvector(double[] sum)
    {
        Complex[] entries = MemoryMarshal.Cast<double, Complex>(sum).ToArray();
        Vector<Complex> top = TopEigenvector(Matrix<Complex>.Build.DenseOfRowMajor(_dimension, _dimension, entries));
        return new(MemoryMarshal.Cast<Complex, double>(top.ToArray()).ToArray());
    }

    private static Vector<T> TopEigenvector<T>(Matrix<T> matrix)
        where T : struct, IEquatable<T>, IFormattable =>
            matrix.Evd(Symmetricity.Hermitian).EigenVectors.Column(matrix.ColumnCount - 1);
}
