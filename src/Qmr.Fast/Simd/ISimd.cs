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
}
