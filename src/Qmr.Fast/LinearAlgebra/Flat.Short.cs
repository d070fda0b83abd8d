using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qmr.Fast.LinearAlgebra;

// The same operations for the vectors of a tiny problem.
internal static partial class Flat
{
    // Up to this length, choosing among the library's loops takes longer than the work itself.
    private const int Short = 32;

    private interface IEntrywise
    {
        Vector<double> Apply(Vector<double> x, Vector<double> y);
    }

    // The result may be x or y itself, but must not overlap either in part.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryShort<TOperation>(
        TOperation operation, ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> result)
        where TOperation : struct, IEntrywise
    {
        if (x.Length > Short || y.Length != x.Length || result.Length != x.Length)
        {
            return false;
        }

        int i = 0;
        for (; i + Vector<double>.Count <= x.Length; i += Vector<double>.Count)
        {
            operation.Apply(Load(x, i), Load(y, i)).StoreUnsafe(ref MemoryMarshal.GetReference(result), (nuint)i);
        }

        for (; i < x.Length; i++)
        {
            result[i] = operation.Apply(new(x[i]), new(y[i]))[0];
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ReadOnlySpan<double> x, int i) =>
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(x), (nuint)i);

    // The bits of magnitudes are ordered as they are, with NaN last. The last vector steps back to end with x.
    private static double ShortLargestMagnitude(ReadOnlySpan<double> x)
    {
        Debug.Assert(x.Length >= Vector<double>.Count);
        Vector<long> lanes = Vector.AsVectorInt64(Vector.Abs(Load(x, x.Length - Vector<double>.Count)));
        for (int i = 0; i + Vector<double>.Count < x.Length; i += Vector<double>.Count)
        {
            lanes = Vector.Max(lanes, Vector.AsVectorInt64(Vector.Abs(Load(x, i))));
        }

        long largest = 0;
        for (int lane = 0; lane < Vector<long>.Count; lane++)
        {
            largest = Math.Max(largest, lanes[lane]);
        }

        return BitConverter.Int64BitsToDouble(largest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ShortDot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Debug.Assert(x.Length == y.Length);
        Vector<double> sums = default;
        int i = 0;
        for (; i + Vector<double>.Count <= x.Length; i += Vector<double>.Count)
        {
            sums = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(in x[i]), Vector.LoadUnsafe(in y[i]), sums);
        }

        double sum = Vector.Sum(sums);
        for (; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    private readonly struct Scaling(double factor) : IEntrywise
    {
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => x * factor;
    }

    private readonly struct ScaledSum(double factor) : IEntrywise
    {
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Vector.MultiplyAddEstimate(x, new(factor), y);
    }

    private readonly struct Product : IEntrywise
    {
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => x * y;
    }
}
