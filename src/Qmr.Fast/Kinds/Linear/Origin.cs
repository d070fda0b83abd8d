using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Linear;

/// <summary>
/// Finds the point about which the linear terms cᵢ + 2Aᵢx are least: for ranges, the middle of the anchors. Far from
/// it the quadratic and the linear terms nearly cancel, and the starts, steps and tolerances all have the wrong size.
/// </summary>
/// <remarks>It minimises Σ‖Sx + g‖² over a few sums S = ΣwᵢAᵢ, g = Σwᵢcᵢ/2, which every kind can form.</remarks>
internal sealed class Origin : IPreconditionedOperator
{
    private const int Sums = 4;

    // By chance alone a point removes one sum's share of the squares. It must leave less than this to be worth a move.
    private const double LargestRemainder = 0.25;

    // The normal equations square the condition number, and map coordinates need most of the digits.
    private const double Accuracy = 1e-13;
    private const int ProductsPerUnknown = 10;
    private const int MostProducts = 5000;

    private readonly Jacobian[] _sums = new Jacobian[Sums];
    private readonly double[][] _linear = new double[Sums][];
    private readonly double[] _image;
    private readonly double[] _term;
    private readonly Ranks _ranks;

    private Origin(MatrixSet matrices, LinearTerms terms, Workspace workspace)
    {
        int length = matrices.ColumnLength;
        (_ranks, _image, _term) = (workspace.Ranks, new double[length], new double[length]);
        AlignedArray<double> weights = workspace.Arena.Vector(matrices.Count);
        var random = new RandomStream(0, 0);
        for (int k = 0; k < Sums; k++)
        {
            _linear[k] = new double[length];
            for (int i = 0; i < matrices.Count; i++)
            {
                // In the first sum, definite matrices reinforce each other.
                double sign = k == 0 ? matrices.Traces[i] : random.NextSigned();
                weights[i] = matrices.Norms[i] > LeastNorm ? Math.CopySign(1 / matrices.Norms[i], sign) : 0;
                foreach ((int index, Complex value) in terms[i])
                {
                    _linear[k][index] += weights[i] * Math.ScaleB(value.Real, -1 - matrices.UnitExponent);
                    _linear[k][index + length - matrices.Dimension] +=
                        weights[i] * Math.ScaleB(value.Imaginary, -1 - matrices.UnitExponent);
                }
            }

            _ranks.Sum(_linear[k]);
            _sums[k] = matrices.CreateJacobian(workspace, Homogeneous.ProductsOnly);
            _sums[k].Run(Pass.Combine(weights, Precision.Exact));
        }
    }

    /// <summary>The largest matrix is near one, and one below this counts as zero.</summary>
    public static double LeastNorm => 1e-100;

    /// <summary>In real coordinates. Null if the caller's own origin is about as good.</summary>
    public static double[]? Find(MatrixSet matrices, LinearTerms terms, Workspace workspace)
    {
        var origin = new Origin(matrices, terms, workspace);
        double[] point = new double[matrices.ColumnLength];
        double before = origin.Squares(point);
        origin.Minimise(point, workspace.Arena);
        return origin.Squares(point) < LargestRemainder * before ? point : null;
    }

    void ISymmetricOperator.Apply(ReadOnlySpan<double> v, Span<double> product)
    {
        product.Clear();
        foreach (Jacobian sum in _sums)
        {
            Multiply(sum, v, _image);
            Multiply(sum, _image, _term);
            Flat.AddScaled(1, _term, product);
        }
    }

    void IPreconditionedOperator.Precondition(ReadOnlySpan<double> v, Span<double> product) => v.CopyTo(product);

    private void Minimise(Span<double> point, Arena arena)
    {
        var iteration = new ConjugateGradients(this, point.Length, arena);
        for (int k = 0; k < Sums; k++)
        {
            Multiply(_sums[k], _linear[k], _term);
            Flat.AddScaled(-1, _term, iteration.Residual);
        }

        iteration.Begin();
        long products = Math.Min((long)ProductsPerUnknown * point.Length, MostProducts);
        while (products-- > 0 && iteration.RelativeResidual > Accuracy && iteration.TryPropose())
        {
            iteration.Advance(point);
        }
    }

    private double Squares(ReadOnlySpan<double> point)
    {
        double squares = 0;
        for (int k = 0; k < Sums; k++)
        {
            Multiply(_sums[k], point, _term);
            Flat.AddScaled(1, _linear[k], _term);
            squares += Flat.SquaredNorm(_term);
        }

        return squares;
    }

    private void Multiply(Jacobian sum, ReadOnlySpan<double> v, Span<double> product)
    {
        sum.MultiplyCombination(v, product);
        _ranks.Sum(product);
    }
}
