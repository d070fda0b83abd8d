using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Synthetic;

internal enum Ensemble
{
    /// <summary>(B + Bᵀ)/2 with normal entries.</summary>
    Real,

    /// <summary>(B + Bᴴ)/2 with normal real and imaginary parts.</summary>
    Complex,

    /// <summary>Complex normal sensing rows.</summary>
    Rows,

    /// <summary>(B + Bᴴ)/2 with B drawn from the <see cref="SubGaussianLaw"/>.</summary>
    SubGaussian,
}

/// <summary>
/// A seeded random problem. Every measurement has its own random stream, so they can be made in any order, on any
/// threads, without being kept. The signal has ‖x‖² ≈ p unless a norm is given.
/// </summary>
internal sealed class SyntheticProblem
{
    /// <summary>The q of the sub-Gaussian ensemble, halfway between the Gaussian law and the sphere.</summary>
    public const double DefaultExponent = -0.5;

    private const ulong SignalStream = ulong.MaxValue;
    private const ulong NoiseStreams = 1UL << 40;

    private readonly ulong _seed;
    private readonly double _sigma;
    private readonly double _noise;
    private readonly SubGaussianLaw _law;

    public SyntheticProblem(
        Ensemble ensemble,
        int count,
        int dimension,
        ulong seed,
        double sigma = 1,
        double noise = 0,
        double exponent = DefaultExponent,
        double? norm = null)
    {
        SolverOptions.Check(exponent is >= -1 and <= 1, nameof(exponent), exponent, "from -1 to 1");
        SolverOptions.Check(norm is null or (>= 0 and < double.PositiveInfinity), nameof(norm), norm, "finite, 0 or more");
        _law = new SubGaussianLaw(dimension, exponent);
        (Ensemble, Count, Dimension) = (ensemble, count, dimension);
        (_seed, _sigma, _noise) = (seed, sigma, noise);
        var random = new RandomStream(seed, SignalStream);
        Truth = new Complex[dimension];
        RealTruth = new double[ensemble == Ensemble.Real ? dimension : 0];
        Span<double> parts = ensemble == Ensemble.Real ? RealTruth : MemoryMarshal.Cast<Complex, double>(Truth.AsSpan());
        random.FillNormal(parts, ensemble == Ensemble.Real ? 1 : Math.Sqrt(0.5));
        if (norm is { } length)
        {
            Flat.Scale(length / Flat.Norm(parts), parts);
        }

        if (ensemble == Ensemble.Real)
        {
            Truth = Array.ConvertAll(RealTruth, value => (Complex)value);
        }
    }

    public Ensemble Ensemble { get; }

    public int Count { get; }

    public int Dimension { get; }

    public Field Field => Ensemble == Ensemble.Real ? Field.Real : Field.Complex;

    public Complex[] Truth { get; }

    /// <summary>The signal of the real ensemble; otherwise empty.</summary>
    public double[] RealTruth { get; }

    /// <summary>Writes a matrix of the real ensemble, row-major.</summary>
    public void FillMatrix(int index, Span<double> matrix)
    {
        var random = new RandomStream(_seed, (ulong)index);
        for (int j = 0, p = Dimension; j < p; j++)
        {
            // The mean of two normal entries has half their variance.
            Span<double> row = matrix.Slice(j * p, j + 1);
            random.FillNormal(row, _sigma * Math.Sqrt(0.5));
            row[j] *= Math.Sqrt(2);
            for (int k = 0; k < j; k++)
            {
                matrix[(k * p) + j] = row[k];
            }
        }
    }

    /// <summary>Writes a matrix of the complex or the sub-Gaussian ensemble, row-major.</summary>
    public void FillMatrix(int index, Span<Complex> matrix)
    {
        var random = new RandomStream(_seed, (ulong)index);
        double deviation = (Ensemble == Ensemble.SubGaussian ? 1 : _sigma) * Math.Sqrt(0.5);
        for (int j = 0, p = Dimension; j < p; j++)
        {
            Span<Complex> row = matrix.Slice(j * p, j + 1);
            random.FillNormal(MemoryMarshal.Cast<Complex, double>(row), deviation);
            row[j] = row[j].Real * Math.Sqrt(2);
            for (int k = 0; k < j; k++)
            {
                matrix[(k * p) + j] = Complex.Conjugate(row[k]);
            }
        }

        if (Ensemble == Ensemble.SubGaussian)
        {
            Span<double> parts = MemoryMarshal.Cast<Complex, double>(matrix[..(Dimension * Dimension)]);
            Flat.Scale(_sigma * _law.NextScale(Flat.SquaredNorm(parts), ref random), parts);
        }
    }

    /// <summary>Writes a sensing row, whose entries have mean square σ².</summary>
    public void FillRow(int index, Span<Complex> row) =>
        new RandomStream(_seed, (ulong)index).FillNormal(
            MemoryMarshal.Cast<Complex, double>(row[..Dimension]), _sigma * Math.Sqrt(0.5));

    /// <summary>bᵢ, noise included, of a matrix of the real ensemble.</summary>
    public double Measure(int index, ReadOnlySpan<double> matrix)
    {
        double sum = 0;
        for (int j = 0, p = Dimension; j < p; j++)
        {
            sum += RealTruth[j] * Flat.Dot(matrix.Slice(j * p, p), RealTruth);
        }

        return sum + Noise(index);
    }

    /// <summary>bᵢ, noise included, of a complex matrix or of a sensing row.</summary>
    public double Measure(int index, ReadOnlySpan<Complex> entries)
    {
        if (Ensemble == Ensemble.Rows)
        {
            Complex z = TimesTruth(entries[..Dimension]);
            return (z.Real * z.Real) + (z.Imaginary * z.Imaginary) + Noise(index);
        }

        double sum = 0;
        for (int j = 0, p = Dimension; j < p; j++)
        {
            Complex lower = TimesTruth(entries.Slice(j * p, j));
            sum += (Complex.Conjugate(Truth[j]) * ((2 * lower) + (entries[(j * p) + j] * Truth[j]))).Real;
        }

        return sum + Noise(index);
    }

    /// <summary>Makes the whole problem in memory.</summary>
    public Measurements Build(out double[] b, int threads = 1)
    {
        b = new double[Count];
        return Ensemble == Ensemble.Rows ? BuildRows(b, threads) : BuildDense(b, threads);
    }

    private Measurements BuildRows(double[] values, int threads)
    {
        long length = (long)Count * Dimension;
        Arena.EnsureFits(32.0 * length, $"Making {Count} rows of length {Dimension}");
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, int.MaxValue / 2, "count × dimension");
        Complex[] rows = GC.AllocateUninitializedArray<Complex>((int)length);
        Parallel.For(0, Count, new ParallelOptions { MaxDegreeOfParallelism = threads }, i =>
        {
            Span<Complex> row = rows.AsSpan(i * Dimension, Dimension);
            FillRow(i, row);
            values[i] = Measure(i, row);
        });
        return Measurements.Rows(rows, Count, Dimension);
    }

    private Measurements BuildDense(double[] values, int threads)
    {
        using var builder = new DenseBuilder(Count, Dimension, Field);
        int p = Dimension;
        Parallel.For(0, threads, thread =>
        {
            double[] real = new double[Field == Field.Real ? p * p : 0];
            var complex = new Complex[Field == Field.Real ? 0 : p * p];
            for (int i = (int)((long)Count * thread / threads); i < (long)Count * (thread + 1) / threads; i++)
            {
                if (Field == Field.Real)
                {
                    FillMatrix(i, real);
                    values[i] = Measure(i, real);
                    builder.Set(i, new ReadOnlySpan2D<double>(real, p, p));
                }
                else
                {
                    FillMatrix(i, complex);
                    values[i] = Measure(i, complex);
                    builder.Set(i, new ReadOnlySpan2D<Complex>(complex, p, p));
                }
            }
        });
        return builder.Build(threads);
    }

    private Complex TimesTruth(ReadOnlySpan<Complex> row)
    {
        Complex sum = 0;
        for (int k = 0; k < row.Length; k++)
        {
            sum += row[k] * Truth[k];
        }

        return sum;
    }

    private double Noise(int index) =>
        _noise == 0 ? 0 : _noise * new RandomStream(_seed, NoiseStreams + (ulong)index).NextNormal();
}
