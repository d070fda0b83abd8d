using Qmr.Fast.Simd;

namespace Qmr.Fast.Runtime;

/// <summary>The conditions on memory that kernels assert in a debug build. None of them allocates.</summary>
internal static unsafe class Contract
{
    /// <summary>Whether there is memory here, and it begins on a whole vector.</summary>
    public static bool IsAligned(void* start) =>
        start != null && (nuint)start % (nuint)(VectorWidth.FloatLanes * sizeof(float)) == 0;

    /// <summary>Whether whole vectors can be read: the array is aligned, and its padding holds no value.</summary>
    public static bool IsPadded(AlignedArray<double> array)
    {
        for (int i = array.Length; i < array.PaddedLength; i++)
        {
            // NaN passes: after an overflow, kernels multiply the zeros by infinity.
            if (Math.Abs(array.Pointer[i]) > 0)
            {
                return false;
            }
        }

        return IsAligned(array.Pointer);
    }

    /// <summary>Whether two runs of so many elements share no byte.</summary>
    public static bool AreApart<TFirst, TSecond>(TFirst* first, long firstLength, TSecond* second, long secondLength)
        where TFirst : unmanaged
        where TSecond : unmanaged => first + firstLength <= (void*)second || second + secondLength <= (void*)first;
}
