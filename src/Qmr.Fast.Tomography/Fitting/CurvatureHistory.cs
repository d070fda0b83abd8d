using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// Limited-memory BFGS: the last few steps and changes of gradient, over a stiffness for each column of X. It only
/// chooses directions, so it keeps floats, each vector scaled to about unit length.
/// </summary>
internal sealed class CurvatureHistory(Arena arena, int columnLength, int columns)
{
    // More steps than this cost more to apply than they save.
    private const int Memory = 6;

    // The multiple of the scaled gradient to try before any curvature is known.
    private const double FirstScale = 0.1;

    private readonly AlignedArray<float>[] _steps = Vectors(arena, columnLength * columns);
    private readonly AlignedArray<float>[] _changes = Vectors(arena, columnLength * columns);
    private readonly AlignedArray<float> _direction = arena.Array<float>(columnLength * columns);
    private readonly float[] _curvatures = new float[Memory];
    private readonly float[] _shares = new float[Memory];
    private double _scale = FirstScale;
    private int _next;

    public int Count { get; private set; }

    /// <summary>Forgets the steps but keeps their scale, as when the columns have been rotated.</summary>
    public void Clear() => Count = 0;

    public void Reset() => (Count, _scale) = (0, FirstScale);

    /// <summary>Notes a multiple t of the last direction, over which the gradient changed by so much.</summary>
    public void Add(double t, double unit, ReadOnlySpan<double> change, ReadOnlySpan<double> stiffness)
    {
        Span<float> step = _steps[_next].Span[..change.Length], rounded = _changes[_next].Span[..change.Length];
        TensorPrimitives.Multiply(_direction.Span[..step.Length], (float)t, step);
        Round(1 / unit, change, rounded);
        double curvature = TensorPrimitives.Dot<float>(step, rounded), squares = 0;
        for (int k = 0; k < stiffness.Length; k++)
        {
            squares += TensorPrimitives.SumOfSquares<float>(
                rounded.Slice(k * columnLength, columnLength)) / stiffness[k];
        }

        if (curvature > 0 && double.IsFinite(squares))
        {
            (_curvatures[_next], _scale) = ((float)curvature, curvature / squares);
            (_next, Count) = ((_next + 1) % Memory, Math.Min(Count + 1, Memory));
        }
        else
        {
            Count = Math.Min(Count, Memory - 1);
        }
    }

    /// <summary>
    /// direction ← −H⁻¹·gradient, by the two-loop recursion. The unit is about the gradient's length.
    /// </summary>
    public void FindDirection(
        ReadOnlySpan<double> gradient, double unit, ReadOnlySpan<double> stiffness, Span<double> direction)
    {
        int length = gradient.Length;
        Span<float> v = _direction.Span[..length];
        Round(-1 / unit, gradient, v);
        for (int age = 1; age <= Count; age++)
        {
            int k = (_next + Memory - age) % Memory;
            _shares[k] = TensorPrimitives.Dot<float>(_steps[k].Span[..length], v) / _curvatures[k];
            TensorPrimitives.MultiplyAddEstimate<float>(_changes[k].Span[..length], -_shares[k], v, v);
        }

        for (int k = 0; k < stiffness.Length; k++)
        {
            Span<float> column = v.Slice(k * columnLength, columnLength);
            TensorPrimitives.Multiply(column, (float)(_scale / stiffness[k]), column);
        }

        for (int age = Count; age >= 1; age--)
        {
            int k = (_next + Memory - age) % Memory;
            float back = TensorPrimitives.Dot<float>(_changes[k].Span[..length], v) / _curvatures[k];
            TensorPrimitives.MultiplyAddEstimate<float>(_steps[k].Span[..length], _shares[k] - back, v, v);
        }

        TensorPrimitives.ConvertTruncating<float, double>(v, direction);
        Flat.Scale(unit, direction);
    }

    private static AlignedArray<float>[] Vectors(Arena arena, int length) =>
        [.. Enumerable.Range(0, Memory).Select(_ => arena.Array<float>(length))];

    // The factor is applied after rounding: a gradient lies well inside the range of floats, though its square may not.
    private static void Round(double factor, ReadOnlySpan<double> values, Span<float> rounded)
    {
        TensorPrimitives.ConvertTruncating(values, rounded);
        TensorPrimitives.Multiply(rounded, (float)factor, rounded);
    }
}
