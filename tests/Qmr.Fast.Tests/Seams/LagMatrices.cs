using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Tests.Seams;

/// <summary>A kind that the library does not have: lagged products under a window, bᵢ = Σⱼ wᵢⱼ·xⱼ·x₍ⱼ₊ᵢ₎ mod p, for a real x.</summary>
internal sealed class LagMatrices : MatrixSet
{
    private readonly double[][] _windows;

    public LagMatrices(double[][] windows)
        : base(windows.Length, windows[0].Length, Field.Real)
    {
        _windows = windows;
        for (int i = 0; i < Count; i++)
        {
            double[] matrix = Matrix(i);
            Norms[i] = Flat.Norm(matrix);
            Traces[i] = matrix.Where((_, at) => at % (Dimension + 1) == 0).Sum();
            FlatValues[i] = matrix.Sum();
        }
    }

    public override MeasurementKind Kind => (MeasurementKind)100;

    public override Storage Storage => Storage.Products;

    public double[] Matrix(int i)
    {
        double[] matrix = new double[Dimension * Dimension];
        for (int k = 0; k < Dimension; k++)
        {
            AddRow(i, 1, [.. Enumerable.Range(0, Dimension).Select(j => j == k ? 1.0 : 0)], matrix.AsSpan(k * Dimension));
        }

        return matrix;
    }

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        new LagJacobian(this, workspace, options);

    // sum += weight·Aᵢv
    private void AddRow(int i, double weight, ReadOnlySpan<double> v, Span<double> sum)
    {
        for (int j = 0; j < Dimension; j++)
        {
            int k = (j + i) % Dimension;
            sum[j] += weight * _windows[i][j] * v[k] / 2;
            sum[k] += weight * _windows[i][j] * v[j] / 2;
        }
    }

    // The rows are never stored: J is known by x, D by d, and S by its weights.
    private sealed class LagJacobian : Jacobian
    {
        private readonly LagMatrices _set;
        private readonly double[] _x, _d, _row, _weights;

        public LagJacobian(LagMatrices set, Workspace workspace, SolverOptions options)
        {
            (_set, _weights) = (set, new double[set.Count]);
            (_x, _d, _row) = (new double[set.Dimension], new double[set.Dimension], new double[set.Dimension]);
            NewtonSystem = NewtonSystems.Iterative(this, set, workspace, options);
        }

        public override NewtonSystem NewtonSystem { get; }

        public override void Serve(ReadOnlySpan<Jacobian> group)
        {
            Pass pass = Request;
            pass.Input.Span.CopyTo(pass.Kind == PassKind.Evaluate ? _x : pass.Kind == PassKind.Probe ? _d : _weights);
            Forms(pass.Input, pass.Input, pass.Values);
            Forms(_x, pass.Input, pass.Cross);
        }

        public override void Advance(double step) => Flat.AddScaled(step, _d, _x);

        public override void Scale(double factor) => Flat.Scale(factor, _x);

        public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product) => Forms(_x, v, product);

        public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product) => Combine(v, _x, product);

        public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product) => Combine(_weights, v, product);

        private void Forms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
        {
            for (int i = 0; i < forms.Length; i++)
            {
                Array.Clear(_row);
                _set.AddRow(i, 1, u, _row);
                forms[i] = Flat.Dot(_row, v);
            }
        }

        private void Combine(ReadOnlySpan<double> weights, ReadOnlySpan<double> v, Span<double> product)
        {
            product.Clear();
            for (int i = 0; i < weights.Length; i++)
            {
                _set.AddRow(i, weights[i], v, product);
            }
        }
    }
}
