using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Arithmetic on one number for each matrix of a block, so that a kernel serves both precisions.</summary>
internal unsafe interface ILanes<TLanes, T>
    where TLanes : unmanaged
    where T : unmanaged
{
    /// <summary>Whether twenty of these fit in registers.</summary>
    static abstract bool HasSpareRegisters { get; }

    /// <summary>Whether these cover half of a block's matrices, so that each entry is visited twice.</summary>
    static virtual bool IsHalf => false;

    static virtual bool IsSecondHalf => false;

    /// <summary>Whether each of these takes two registers.</summary>
    static virtual bool IsPair => false;

    /// <inheritdoc cref="IPlanes.EntryLength"/>
    static abstract int EntryLength { get; }

    /// <summary>
    /// Reads an entry of the matrices, counted from one of even index. Planes lie so many floats apart.
    /// </summary>
    static abstract TLanes Read(float* start, int entry, nint plane);

    /// <summary>Asks for a cache line of each plane that is read.</summary>
    static abstract void Prefetch(float* line, nint plane);

    static abstract TLanes Broadcast(T value);

    /// <summary>Reads one number for each matrix.</summary>
    static abstract TLanes LoadDoubles(double* source);

    static abstract TLanes MultiplyAdd(TLanes left, TLanes right, TLanes addend);

    static abstract TLanes MultiplySubtract(TLanes left, TLanes right, TLanes minuend);

    static abstract Vector256<double> Sum4(TLanes a, TLanes b, TLanes c, TLanes d);
}

/// <summary>The leading bits of the entries, in one vector of floats.</summary>
internal readonly unsafe struct SingleLanes<TSimd, TVector, TPlanes> : ILanes<TVector, float>
    where TSimd : ISimd<TVector, float>
    where TVector : unmanaged
    where TPlanes : struct, ISinglePlanes
{
    public static bool HasSpareRegisters => TSimd.HasManyRegisters;

    public static int EntryLength => TPlanes.EntryLength;

    [MethodImpl(AggressiveInlining)]
    public static void Prefetch(float* line, nint plane) => Planes.Prefetch<TPlanes>(line, plane);

    [MethodImpl(AggressiveInlining)]
    public static TVector Read(float* start, int entry, nint plane) =>
        TPlanes.Read<TSimd, TVector>(start, entry, plane);

    [MethodImpl(AggressiveInlining)]
    public static TVector Broadcast(float value) => TSimd.Broadcast(value);

    [MethodImpl(AggressiveInlining)]
    public static TVector LoadDoubles(double* source) => TSimd.LoadDoubles(source);

    [MethodImpl(AggressiveInlining)]
    public static TVector MultiplyAdd(TVector left, TVector right, TVector addend) =>
        TSimd.MultiplyAdd(left, right, addend);

    [MethodImpl(AggressiveInlining)]
    public static TVector MultiplySubtract(TVector left, TVector right, TVector minuend) =>
        TSimd.MultiplySubtract(left, right, minuend);

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Sum4(TVector a, TVector b, TVector c, TVector d) => TSimd.Sum4(a, b, c, d);
}

internal struct VectorPair<TVector>
    where TVector : unmanaged
{
    public TVector Low;
    public TVector High;
}

/// <summary>
/// One vector of doubles, for half the matrices of a block: the second half if
/// <typeparamref name="THalf"/> is <see cref="SecondHalf"/>.
/// </summary>
internal readonly unsafe struct HalfLanes<TSimd, TVector, TPlanes, THalf> : ILanes<TVector, double>
    where TSimd : ISimd<TVector, double>
    where TVector : unmanaged
    where TPlanes : struct, IDoublePlanes
    where THalf : struct
{
    public static bool HasSpareRegisters => false;

    public static bool IsHalf => true;

    public static bool IsSecondHalf => typeof(THalf) == typeof(SecondHalf);

    public static int EntryLength => TPlanes.EntryLength;

    [MethodImpl(AggressiveInlining)]
    public static void Prefetch(float* line, nint plane) => Planes.Prefetch<TPlanes>(line, plane);

    [MethodImpl(AggressiveInlining)]
    public static TVector Read(float* start, int entry, nint plane) =>
        TPlanes.Read<TSimd, TVector>(start, entry, plane, typeof(THalf) == typeof(SecondHalf));

    [MethodImpl(AggressiveInlining)]
    public static TVector Broadcast(double value) => TSimd.Broadcast(value);

    [MethodImpl(AggressiveInlining)]
    public static TVector LoadDoubles(double* source)
    {
        double* first = source + (!IsSecondHalf ? 0 : TPlanes.AreIntegers ? 2 : TSimd.Count);
        return TPlanes.AreIntegers ? TSimd.Join(first, first + 4, first + 8, first + 12) : TSimd.Load(first);
    }

    [MethodImpl(AggressiveInlining)]
    public static TVector MultiplyAdd(TVector left, TVector right, TVector addend) =>
        TSimd.MultiplyAdd(left, right, addend);

    [MethodImpl(AggressiveInlining)]
    public static TVector MultiplySubtract(TVector left, TVector right, TVector minuend) =>
        TSimd.MultiplySubtract(left, right, minuend);

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Sum4(TVector a, TVector b, TVector c, TVector d) => TSimd.Sum4(a, b, c, d);
}

internal struct FirstHalf;

internal struct SecondHalf;

/// <summary>Two vectors of doubles, for all the matrices of a block.</summary>
internal readonly unsafe struct DoubleLanes<TSimd, TVector, TPlanes> : ILanes<VectorPair<TVector>, double>
    where TSimd : ISimd<TVector, double>
    where TVector : unmanaged
    where TPlanes : struct, IDoublePlanes
{
    public static bool HasSpareRegisters => false;

    public static bool IsPair => true;

    public static int EntryLength => TPlanes.EntryLength;

    [MethodImpl(AggressiveInlining)]
    public static void Prefetch(float* line, nint plane) => Planes.Prefetch<TPlanes>(line, plane);

    [MethodImpl(AggressiveInlining)]
    public static VectorPair<TVector> Read(float* start, int entry, nint plane) => Pair(
        TPlanes.Read<TSimd, TVector>(start, entry, plane, isSecondHalf: false),
        TPlanes.Read<TSimd, TVector>(start, entry, plane, isSecondHalf: true));

    [MethodImpl(AggressiveInlining)]
    public static VectorPair<TVector> Broadcast(double value)
    {
        TVector both = TSimd.Broadcast(value);
        return Pair(both, both);
    }

    [MethodImpl(AggressiveInlining)]
    public static VectorPair<TVector> LoadDoubles(double* source) => Pair(
        HalfLanes<TSimd, TVector, TPlanes, FirstHalf>.LoadDoubles(source),
        HalfLanes<TSimd, TVector, TPlanes, SecondHalf>.LoadDoubles(source));

    [MethodImpl(AggressiveInlining)]
    public static VectorPair<TVector> MultiplyAdd(
        VectorPair<TVector> left, VectorPair<TVector> right, VectorPair<TVector> addend) =>
        Pair(TSimd.MultiplyAdd(left.Low, right.Low, addend.Low), TSimd.MultiplyAdd(left.High, right.High, addend.High));

    [MethodImpl(AggressiveInlining)]
    public static VectorPair<TVector> MultiplySubtract(
        VectorPair<TVector> left, VectorPair<TVector> right, VectorPair<TVector> minuend) =>
        Pair(
            TSimd.MultiplySubtract(left.Low, right.Low, minuend.Low),
            TSimd.MultiplySubtract(left.High, right.High, minuend.High));

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Sum4(
        VectorPair<TVector> a, VectorPair<TVector> b, VectorPair<TVector> c, VectorPair<TVector> d) =>
        TSimd.Sum4(TSimd.Add(a.Low, a.High), TSimd.Add(b.Low, b.High), TSimd.Add(c.Low, c.High), TSimd.Add(d.Low, d.High));

    [MethodImpl(AggressiveInlining)]
    private static VectorPair<TVector> Pair(TVector low, TVector high) => new() { Low = low, High = high };
}
