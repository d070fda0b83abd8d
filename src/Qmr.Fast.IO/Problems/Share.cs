using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO.Problems;

/// <summary>The matrices of a stack that this process reads: all of them, unless the problem is shared.</summary>
internal sealed class Share
{
    private readonly ISharing? sharing;
    private readonly int total;
    private readonly int first;

    public Share(MatrixStack whole)
    {
        (sharing, total) = (whole.Pacing.Sharing, whole.Count);
        (first, int count) = sharing?.ShareOf(total) ?? (0, total);
        Stack = count == total ? whole : whole.Slice(first, count);
    }

    /// <summary>Those matrices, numbered from 0.</summary>
    public MatrixStack Stack { get; }

    /// <summary>Turns what each process found among its own matrices into one list, which they all get.</summary>
    public int[] Gather(int[] own)
    {
        if (sharing is null)
        {
            return own;
        }

        var marks = new double[total];
        Array.ForEach(own, index => marks[first + index] = 1);
        sharing.Agree($"marks {total}");
        sharing.Max(marks);
        return [.. Enumerable.Range(0, total).Where(index => marks[index] > 0)];
    }

    /// <summary>The indices that fall in this share, numbered as in <see cref="Stack"/>.</summary>
    public int[] Own(int[] indices) => [.. indices.Where(Holds).Select(index => index - first)];

    /// <summary>This share of values that come n to a problem, followed by one for each doubled matrix.</summary>
    public double[] Cut(double[] values, int[] doubled)
    {
        if (sharing is null)
        {
            return values;
        }

        sharing.Agree($"values {XxHash3.HashToUInt64(MemoryMarshal.AsBytes(values.AsSpan()))}");
        int length = total + doubled.Length;
        return [.. values.Where((_, at) => Holds(at % length < total ? at % length : doubled[(at % length) - total]))];
    }

    private bool Holds(int index) => index >= first && index < first + Stack.Count;
}
