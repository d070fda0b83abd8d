using static System.Buffers.Binary.BinaryPrimitives;

namespace Qmr.Fast.IO.Binary;

/// <summary>Rounds C's long double, in its two little-endian layouts, to double.</summary>
internal static class LongDouble
{
    private const int Bias = 16383;
    private const int Special = 0x7FFF;
    private const ulong LeadingBit = 1UL << 63;

    /// <summary>x87: 64 bits of significand with its leading bit, then the exponent and sign, then padding.</summary>
    public static double Extended(ReadOnlySpan<byte> bytes) =>
        Round(ReadUInt16LittleEndian(bytes[8..]), ReadUInt64LittleEndian(bytes));

    /// <summary>binary128: 112 bits of fraction, then the exponent and sign.</summary>
    public static double Quadruple(ReadOnlySpan<byte> bytes)
    {
        UInt128 fraction = ReadUInt128LittleEndian(bytes) << 16;
        ulong sticky = fraction << 63 == 0 ? 0UL : 1UL;
        return Round(ReadUInt16LittleEndian(bytes[14..]), LeadingBit | (ulong)(fraction >> 65) | sticky);
    }

    /// <summary>
    /// NumPy calls both 16-byte layouts f16: x87 on Intel and AMD, binary128 on ARM. Read in the wrong layout, numbers
    /// are malformed or far outside the range of double, so the one with fewer such numbers is right.
    /// </summary>
    public static NumberType DetectLayout(Stream stream, long count, bool bigEndian)
    {
        long leadOfExtended = 0;
        bool anyExtended = false;
        Span<byte> bytes = stackalloc byte[16];
        for (long i = 0; i < count && Math.Abs(leadOfExtended) < 256; i++)
        {
            stream.ReadExactly(bytes);
            if (bigEndian)
            {
                bytes.Reverse();
            }

            bool extended = InRange(ReadUInt16LittleEndian(bytes[8..])) && bytes[7] >= 0x80;
            anyExtended |= extended;
            leadOfExtended += extended || !bytes[..9].ContainsAnyExcept((byte)0) ? 1 : 0;
            bool quadruple = InRange(ReadUInt16LittleEndian(bytes[14..]));
            leadOfExtended -= quadruple || !bytes[..15].ContainsAnyExcept((byte)0) ? 1 : 0;
        }

        return leadOfExtended > 0 || (leadOfExtended == 0 && anyExtended)
            ? NumberType.Extended128
            : NumberType.Quadruple;
    }

    private static bool InRange(int signAndExponent) =>
        (signAndExponent & Special) is Special or (>= Bias - 1074 and <= Bias + 1023);

    private static double Round(int signAndExponent, ulong significand)
    {
        int exponent = signAndExponent & Special;
        double magnitude = exponent != Special ? Math.ScaleB(significand, exponent - Bias - 63)
            : significand << 1 == 0 ? double.PositiveInfinity
            : double.NaN;
        return signAndExponent > Special ? -magnitude : magnitude;
    }
}
