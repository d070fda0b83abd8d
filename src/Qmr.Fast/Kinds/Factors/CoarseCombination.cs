using System.Diagnostics;
using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>Products with S = Fᴴ·diag(weights)·F from a copy of the complex stack F in floats, without forming S.</summary>
internal sealed class CoarseCombination
{
    /// <summary>
    /// For each column of X. Its start takes about twelve products, and forming S costs as much as p/3 of them.
    /// </summary>
    public const int LeastDimension = 64;

    private readonly ComplexMatrix<float> _stack;
    private readonly ColumnMatrix<float> _image;
    private readonly AlignedArray<double> _scaled;
    private readonly AlignedArray<float> _weights;
    private readonly Team _team;

    public CoarseCombination(SplitMatrix stack, Workspace workspace)
    {
        _stack = new(Narrow(stack.Real, workspace.Arena), Narrow(stack.Imaginary, workspace.Arena));
        _image = new(workspace.Arena, stack.Real.Rows, 2);
        _scaled = workspace.Arena.Vector(stack.Real.Rows);
        _weights = workspace.Arena.Array<float>(stack.Real.Rows);
        _team = workspace.Team;
    }

    /// <summary>product ← S·v, for a v of about unit length.</summary>
    public void Multiply(AlignedArray<double> weights, ReadOnlySpan<double> v, Span<double> product)
    {
        Debug.Assert(weights.Length == _weights.Length);

        // The weights may be too small for floats.
        int exponent = Flat.Exponent(Flat.LargestMagnitude(weights));
        Flat.ScaleByPowerOfTwo(-exponent, weights, _scaled);
        TensorPrimitives.ConvertTruncating<double, float>(_scaled, _weights);

        _stack.Multiply(v, _image, 0, _team);
        TensorPrimitives.Multiply(_image.Column(0), _weights.Span, _image.Column(0).Span);
        TensorPrimitives.Multiply(_image.Column(1), _weights.Span, _image.Column(1).Span);
        _stack.MultiplyAdjoint(_image, product, _team);
        Flat.ScaleByPowerOfTwo(exponent, product, product);
    }

    private static ColumnMatrix<float> Narrow(in ColumnMatrix<double> part, Arena arena)
    {
        var copy = new ColumnMatrix<float>(arena, part.Rows, part.Columns);
        for (int j = 0; j < part.Columns; j++)
        {
            TensorPrimitives.ConvertTruncating<double, float>(part.Column(j), copy.Column(j));
        }

        return copy;
    }
}
