using System.Runtime.CompilerServices;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Imaging.Fourier;

/// <summary>One complex number in every lane.</summary>
internal readonly unsafe struct Wide<TSimd, TVector>
    where TSimd : ISimd<TVector, float>
    where TVector : unmanaged
{
    public readonly TVector Re;
    public readonly TVector Im;

    [MethodImpl(AggressiveInlining)]
    public Wide(TVector re, TVector im)
    {
        Re = re;
        Im = im;
    }

    [MethodImpl(AggressiveInlining)]
    public static Wide<TSimd, TVector> operator +(Wide<TSimd, TVector> a, Wide<TSimd, TVector> b) =>
        new(TSimd.Add(a.Re, b.Re), TSimd.Add(a.Im, b.Im));

    [MethodImpl(AggressiveInlining)]
    public static Wide<TSimd, TVector> operator -(Wide<TSimd, TVector> a, Wide<TSimd, TVector> b) =>
        new(Subtract(a.Re, b.Re), Subtract(a.Im, b.Im));

    [MethodImpl(AggressiveInlining)]
    public static Wide<TSimd, TVector> operator *(Wide<TSimd, TVector> a, Wide<TSimd, TVector> b) => new(
        TSimd.MultiplySubtract(a.Im, b.Im, TSimd.Multiply(a.Re, b.Re)),
        TSimd.MultiplyAdd(a.Im, b.Re, TSimd.Multiply(a.Re, b.Im)));

    [MethodImpl(AggressiveInlining)]
    public static Wide<TSimd, TVector> Load(float* re, nint toImaginary) =>
        new(TSimd.Load(re), TSimd.Load(re + toImaginary));

    [MethodImpl(AggressiveInlining)]
    public static Wide<TSimd, TVector> Load(float* entry) => Load(entry, TSimd.Count);

    [MethodImpl(AggressiveInlining)]
    public static Wide<TSimd, TVector> Broadcast(float* pair) => new(TSimd.Broadcast(pair[0]), TSimd.Broadcast(pair[1]));

    [MethodImpl(AggressiveInlining)]
    public void Store(float* re, nint toImaginary)
    {
        TSimd.Store(Re, re);
        TSimd.Store(Im, re + toImaginary);
    }

    [MethodImpl(AggressiveInlining)]
    public void Store(float* entry) => Store(entry, TSimd.Count);

    /// <summary>this + j·b</summary>
    [MethodImpl(AggressiveInlining)]
    public Wide<TSimd, TVector> PlusTurned(Wide<TSimd, TVector> b) => new(Subtract(Re, b.Im), TSimd.Add(Im, b.Re));

    /// <summary>this − j·b</summary>
    [MethodImpl(AggressiveInlining)]
    public Wide<TSimd, TVector> MinusTurned(Wide<TSimd, TVector> b) => new(TSimd.Add(Re, b.Im), Subtract(Im, b.Re));

    /// <summary>this + factor·b</summary>
    [MethodImpl(AggressiveInlining)]
    public Wide<TSimd, TVector> Plus(TVector factor, Wide<TSimd, TVector> b) =>
        new(TSimd.MultiplyAdd(factor, b.Re, Re), TSimd.MultiplyAdd(factor, b.Im, Im));

    /// <summary>this + ā·b</summary>
    [MethodImpl(AggressiveInlining)]
    public Wide<TSimd, TVector> PlusConjugateProduct(Wide<TSimd, TVector> a, Wide<TSimd, TVector> b) => new(
        TSimd.MultiplyAdd(a.Im, b.Im, TSimd.MultiplyAdd(a.Re, b.Re, Re)),
        TSimd.MultiplySubtract(a.Im, b.Re, TSimd.MultiplyAdd(a.Re, b.Im, Im)));

    [MethodImpl(AggressiveInlining)]
    private static TVector Subtract(TVector a, TVector b) => TSimd.MultiplySubtract(b, TSimd.Broadcast(1), a);
}
