using System.Runtime.Intrinsics;

namespace Qmr.Fast.Simd;

/// <summary>The operations a kernel may use, so that it is written once for every vector width.</summary>
internal unsafe interface ISimd<TVector, T>
    where TVector : unmanaged
    where T : unmanaged
{
    static abstract int Count { get; }

    /// <summary>Whether there are 32 vector registers rather than 16, which decides the size of a tile.</summary>
    static abstract bool HasManyRegisters { get; }

    static abstract TVector Load(T* source);

    static abstract void Store(TVector value, T* destination);

    static abstract TVector Broadcast(T value);

    static abstract TVector Add(TVector left, TVector right);

    static abstract TVector Multiply(TVector left, TVector right);

    /// <summary>addend + left·right, fused where the CPU can.</summary>
    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector addend);

    /// <summary>minuend − left·right, fused where the CPU can.</summary>
    static abstract TVector MultiplySubtract(TVector left, TVector right, TVector minuend);

    static abstract T Sum(TVector value);

    /// <summary>The horizontal sums of four vectors, for little more than the price of one.</summary>
    static abstract Vector256<double> Sum4(TVector a, TVector b, TVector c, TVector d);

    /// <summary>Reads <see cref="Count"/> doubles, rounding them if the lanes are floats.</summary>
    static abstract TVector LoadDoubles(double* source);

    /// <summary>Reads as many floats as there are lanes of doubles, widened. For vectors of doubles only.</summary>
    static abstract TVector LoadFloats(float* source);

    static abstract TVector And(TVector left, TVector right);

    static abstract TVector Or(TVector left, TVector right);

    /// <summary>Moves the upper half of every 64 bits to the lower half.</summary>
    static abstract TVector ShiftDown32(TVector value);

    /// <summary>Moves the lower half of every 64 bits to the upper half.</summary>
    static abstract TVector ShiftUp32(TVector value);

    static abstract TVector Subtract(TVector left, TVector right);

    /// <summary>The same 64 bits throughout.</summary>
    static abstract TVector FromBits(ulong bits);

    /// <summary>All ones in the lanes where left ≥ right.</summary>
    static abstract TVector IsAtLeast(TVector left, TVector right);

    static abstract bool AreEqual(TVector left, TVector right);

    /// <summary>Adds the bits as integers of one size, wrapping round.</summary>
    static abstract TVector AddIntegers<TInteger>(TVector left, TVector right)
        where TInteger : unmanaged;

    /// <summary>Reads the bits as 32-bit integers. For vectors of floats only.</summary>
    static abstract TVector ConvertIntegers(TVector value);

    /// <summary>Writes the lanes as floats. For vectors of doubles only.</summary>
    static abstract void StoreFloats(TVector value, float* destination);

    /// <summary>Joins 128 bits from each place in turn, for as many places as the vector has room.</summary>
    static abstract TVector Join(T* first, T* second, T* third, T* fourth);

    /// <summary>Within every 128 bits, takes units from the lower or upper halves of left and right in turn.</summary>
    /// <typeparam name="TUnit"><see cref="ushort"/>, <see cref="uint"/> or <see cref="ulong"/>.</typeparam>
    static abstract TVector Zip<TUnit>(TVector left, TVector right, bool upper)
        where TUnit : unmanaged;
}
