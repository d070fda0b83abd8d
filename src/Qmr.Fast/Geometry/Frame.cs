using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Geometry;

/// <summary>
/// The coordinates in which linear terms become quadratic ones: X = (x − origin, t), with t held at a constant. The
/// values there are the caller's less the offsets. All is in the caller's units.
/// </summary>
/// <param name="Origin">As the caller holds x, real and imaginary parts side by side.</param>
/// <param name="Anchor">The value of t: a power of two, and a length typical of the problem.</param>
/// <param name="Offsets">The measurements of the origin.</param>
/// <param name="Parts">The doubles in one number.</param>
internal sealed record Frame(double[] Origin, double Anchor, double[] Offsets, int Parts)
{
    public bool IsMoved { get; } = Array.Exists(Origin, value => value != 0);

    /// <summary>Takes the caller's x to the frame's real coordinates.</summary>
    public void Enter(ReadOnlySpan<double> signal, Span<double> point)
    {
        int length = point.Length / Parts;
        point.Clear();
        point[length - 1] = Anchor;
        for (int j = 0; j < signal.Length; j++)
        {
            point[(j % Parts * length) + (j / Parts)] = signal[j] - Origin[j];
        }
    }

    public void Leave(ReadOnlySpan<double> point, Span<double> signal)
    {
        for (int j = 0, length = point.Length / Parts; j < signal.Length; j++)
        {
            signal[j] = point[(j % Parts * length) + (j / Parts)] + Origin[j];
        }
    }

    /// <summary>Writes the point at which the caller's x is zero.</summary>
    public void WriteZero(Span<double> point)
    {
        Enter(Origin, point);
        for (int j = 0, length = point.Length / Parts; j < Origin.Length; j++)
        {
            point[(j % Parts * length) + (j / Parts)] = -Origin[j];
        }
    }

    /// <summary>values ← values − offsets</summary>
    public void RemoveOffsets(Span<double> values) => Flat.Subtract(values, Offsets, values);

    public void AddOffsets(Span<double> values) => Flat.AddScaled(1, Offsets, values);
}
