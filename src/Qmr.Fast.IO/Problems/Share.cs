using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO.Problems;

/// <summary>The matrices of a stack that this process reads: all of them, unless the problem is shared.</summary>
internal sealed class Share
{
    private readonly ISharing? _sharing;
    private readonly int _total;
    private readonly int _first;

    public Share(MatrixStack whole)
    {
        (_sharing, _total) = (whole.Pacing.Sharing, whole.Count);
        (_first, int count) = _sharing?.ShareOf(_total) ?? (0, _total);
        Stack = count == _total ? whole : whole.Slice(_first, count);
    }

    /// <summary>Those matrices, numbered from 0.</summary>
    public MatrixStack Stack { get; }

    /// <summary>Turns what each process found among its own matrices into one list, which they all get.</summary>
    public int[] Gather(int[] own)
    {
        if (_sharing is null)
        {
            return own;
        }

        var marks = new double[_total];
        Array.ForEach(own, index => marks[_first + index] = 1);
        _sharing.Agree($"marks {_total}");
        _sharing.Max(marks);
        return [.. Enumerable.Range(0, _total).Where(index => marks[index] > 0)];
    }

    /// <summary>The indices that fall in this share, numbered as in <see cref="Stack"/>.</summary>
    public int[] Own(int[] indices) => [.. indices.Where(Holds).Select(index => index - _first)];

    /// <inheritdoc cref="Own(int[])"/>
    public LinearEntry[] Own(LinearEntry[] entries) => [.. entries.Where(entry => Holds(entry.Measurement))
        .Select(entry => entry with { Measurement = entry.Measurement - _first })];

    /// <summary>This share of values that come n to a problem, followed by one for each doubled matrix.</summary>
    public double[] Cut(double[] values, int[] doubled)
    {
        if (_sharing is null)
        {
            return values;
        }

        _sharing.Agree($"values {XxHash3.HashToUInt64(MemoryMarshal.AsBytes(values.AsSpan()))}");
        int length = _total + doubled.Length;
        return [.. values.Where(
            (_, at) => Holds(at % length < _total ? at % length : doubled[(at % length) - _total]))];
    }

    private bool Holds(int index) => index >= _first && index < _first + Stack.Count;
}
