using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qmr.Fast.Runtime;

/// <summary>Argument checks. They allocate only when they throw.</summary>
internal static class Require
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Length(long actual, long expected, string name)
    {
        if (actual != expected)
        {
            ThrowLength(actual, expected, name);
        }
    }

    public static void Finite(ReadOnlySpan<double> values, string name)
    {
        if (IndexOfNonFinite(values) is >= 0 and int index)
        {
            ThrowNotFinite(name, index, values[index]);
        }
    }

    public static void Finite(ReadOnlySpan<Complex> values, string name)
    {
        ReadOnlySpan<double> parts = MemoryMarshal.Cast<Complex, double>(values);
        if (IndexOfNonFinite(parts) is >= 0 and int index)
        {
            ThrowNotFinite(name, index / 2, parts[index]);
        }
    }

    public static int IndexOfNonFinite(ReadOnlySpan<double> values) => IndexOfNonFinite<double>(values);

    public static int IndexOfNonFinite<T>(ReadOnlySpan<T> values)
        where T : IFloatingPointIeee754<T>
    {
        // A finite sum proves every term finite.
        if (!T.IsFinite(TensorPrimitives.Sum(values)))
        {
            for (int i = 0; i < values.Length; i++)
            {
                if (!T.IsFinite(values[i]))
                {
                    return i;
                }
            }
        }

        return -1;
    }

    [DoesNotReturn]
    public static void ThrowUnusable(string name, long index, double value)
    {
        if (double.IsFinite(value))
        {
            throw new ArgumentException(
                string.Create(CultureInfo.InvariantCulture, $"{name}[{index}] is {value}; a count cannot be negative."),
                name);
        }

        ThrowNotFinite(name, index, value);
    }

    [DoesNotReturn]
    public static void ThrowNotFinite(string name, long index, double value) =>
        throw new ArgumentException(
            string.Create(CultureInfo.InvariantCulture, $"{name}[{index}] is {value}; it must be finite."), name);

    [DoesNotReturn]
    private static void ThrowLength(long actual, long expected, string name) =>
        throw new ArgumentException($"{name} has {actual} entries; it must have {expected}.", name);
}
