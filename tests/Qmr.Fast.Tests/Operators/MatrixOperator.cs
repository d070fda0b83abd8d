using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Operators;

/// <summary>A stored matrix behind the operator interface, with room for mistakes.</summary>
internal sealed class MatrixOperator(int rows, int columns, bool isComplex = true)
    : ILinearOperator<Complex>, ILinearOperator<double>
{
    private int _callers;

    public Complex[] Entries { get; } = PlainProblem.RandomVector(new Random(rows), rows * columns, isComplex);

    public int Rows => rows;

    public int Columns => columns;

    /// <summary>Replaces entry (j, i) of the adjoint.</summary>
    public Func<int, int, Complex> AdjointEntry { get; set; }

    public Func<Complex, Complex, Complex> Store { get; set; } = (_, value) => value;

    public Action OnApply { get; set; }

    public bool WasShared { get; private set; }

    public Complex this[int i, int j] => Entries[(i * columns) + j];

    public void Apply(ReadOnlySpan<Complex> x, Span<Complex> y)
    {
        OnApply?.Invoke();
        WasShared |= Interlocked.Increment(ref _callers) > 1;
        for (int i = 0; i < rows; i++)
        {
            Complex sum = 0;
            for (int j = 0; j < columns; j++)
            {
                sum += this[i, j] * x[j];
            }

            y[i] = Store(y[i], sum);
        }

        Interlocked.Decrement(ref _callers);
    }

    public void ApplyAdjoint(ReadOnlySpan<Complex> y, Span<Complex> x)
    {
        x.Clear();
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                x[j] += (AdjointEntry?.Invoke(j, i) ?? Complex.Conjugate(this[i, j])) * y[i];
            }
        }
    }

    public void Apply(ReadOnlySpan<double> x, Span<double> y) => MultiplyReal(x, y, columns, 1);

    public void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x) => MultiplyReal(y, x, 1, columns);

    public double[] Measure(Complex[] x)
    {
        double[] b = new double[rows];
        var y = new Complex[rows];
        foreach (Complex[] column in x.Chunk(columns))
        {
            Apply(column, y);
            b = [.. b.Zip(y, (sum, value) => sum + (value.Magnitude * value.Magnitude))];
        }

        return b;
    }

    private void MultiplyReal(ReadOnlySpan<double> input, Span<double> output, int outputStride, int inputStride)
    {
        output.Clear();
        for (int k = 0; k < Entries.Length; k++)
        {
            (int to, int from) = Math.DivRem(k, input.Length);
            output[to] += Entries[(to * outputStride) + (from * inputStride)].Real * input[from];
        }
    }
}
