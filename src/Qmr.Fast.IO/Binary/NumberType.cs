using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO.Binary;

/// <summary>The ways a real number is stored.</summary>
internal enum NumberType
{
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Float16,
    Float32,
    Float64,

    /// <summary>The x87 80-bit format, padded to 12 bytes.</summary>
    Extended96,

    /// <summary>The x87 80-bit format, padded to 16 bytes.</summary>
    Extended128,

    /// <summary>IEEE binary128.</summary>
    Quadruple,
}

internal static class NumberTypes
{
    public static int Size(this NumberType type) => type switch
    {
        NumberType.Int8 or NumberType.UInt8 => 1,
        NumberType.Int16 or NumberType.UInt16 or NumberType.Float16 => 2,
        NumberType.Int32 or NumberType.UInt32 or NumberType.Float32 => 4,
        NumberType.Int64 or NumberType.UInt64 or NumberType.Float64 => 8,
        NumberType.Extended96 => 12,
        _ => 16,
    };

    /// <summary>The type with NumPy's letter (i, u or f) and this many bytes, if there is one.</summary>
    public static NumberType? Find(char letter, int size) => (letter, size) switch
    {
        ('i', 1) => NumberType.Int8,
        ('u', 1) => NumberType.UInt8,
        ('i', 2) => NumberType.Int16,
        ('u', 2) => NumberType.UInt16,
        ('i', 4) => NumberType.Int32,
        ('u', 4) => NumberType.UInt32,
        ('i', 8) => NumberType.Int64,
        ('u', 8) => NumberType.UInt64,
        ('f', 2) => NumberType.Float16,
        ('f', 4) => NumberType.Float32,
        ('f', 8) => NumberType.Float64,
        ('f', 12) => NumberType.Extended96,
        ('f', 16) => NumberType.Extended128,
        _ => null,
    };

    /// <summary>
    /// Converts stored numbers to doubles, overwriting <paramref name="bytes"/> if their order differs.
    /// </summary>
    public static void Decode(this NumberType type, Span<byte> bytes, bool bigEndian, Span<double> values)
    {
        int size = type.Size();
        if (bigEndian == BitConverter.IsLittleEndian)
        {
            ReverseEach(bytes, size);
        }

        switch (type)
        {
            case NumberType.Int8: Widen<sbyte>(bytes, values); break;
            case NumberType.UInt8: Widen<byte>(bytes, values); break;
            case NumberType.Int16: Widen<short>(bytes, values); break;
            case NumberType.UInt16: Widen<ushort>(bytes, values); break;
            case NumberType.Int32: Widen<int>(bytes, values); break;
            case NumberType.UInt32: Widen<uint>(bytes, values); break;
            case NumberType.Int64: Widen<long>(bytes, values); break;
            case NumberType.UInt64: Widen<ulong>(bytes, values); break;
            case NumberType.Float16: Widen<Half>(bytes, values); break;
            case NumberType.Float32:
                TensorPrimitives.ConvertChecked<float, double>(MemoryMarshal.Cast<byte, float>(bytes), values);
                break;
            case NumberType.Float64: Widen<double>(bytes, values); break;
            default:
                for (int i = 0; i < values.Length; i++)
                {
                    ReadOnlySpan<byte> one = bytes.Slice(i * size, size);
                    values[i] = type == NumberType.Quadruple ? LongDouble.Quadruple(one) : LongDouble.Extended(one);
                }

                break;
        }
    }

    private static void ReverseEach(Span<byte> bytes, int size)
    {
        if (size == sizeof(long))
        {
            Span<long> words = MemoryMarshal.Cast<byte, long>(bytes);
            BinaryPrimitives.ReverseEndianness(words, words);
            return;
        }

        for (int i = 0; i < bytes.Length; i += size)
        {
            bytes.Slice(i, size).Reverse();
        }
    }

    private static void Widen<T>(ReadOnlySpan<byte> bytes, Span<double> values)
        where T : unmanaged, INumberBase<T>
    {
        ReadOnlySpan<T> stored = MemoryMarshal.Cast<byte, T>(bytes);
        for (int i = 0; i < stored.Length; i++)
        {
            values[i] = double.CreateTruncating(stored[i]);
        }
    }
}
