using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Simd;

/// <summary>AVX-512, for floats or doubles. Needed because <c>Vector&lt;T&gt;</c> stops at 256 bits under the JIT.</summary>
internal readonly unsafe struct Simd512<T> : ISimd<Vector512<T>, T>
    where T : unmanaged
{
    public static int Count => Vector512<T>.Count;

    public static bool HasManyRegisters => true;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Load(T* source) => Vector512.Load(source);

    [MethodImpl(AggressiveInlining)]
    public static void Store(Vector512<T> value, T* destination) => value.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Broadcast(T value) => Vector512.Create(value);

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Add(Vector512<T> left, Vector512<T> right) => left + right;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Multiply(Vector512<T> left, Vector512<T> right) => left * right;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> MultiplyAdd(Vector512<T> left, Vector512<T> right, Vector512<T> addend) =>
        typeof(T) == typeof(float)
            ? Avx512F.FusedMultiplyAdd(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
            : Avx512F.FusedMultiplyAdd(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> MultiplySubtract(Vector512<T> left, Vector512<T> right, Vector512<T> minuend) =>
        typeof(T) == typeof(float)
            ? Avx512F.FusedMultiplyAddNegated(left.AsSingle(), right.AsSingle(), minuend.AsSingle()).As<float, T>()
            : Avx512F.FusedMultiplyAddNegated(left.AsDouble(), right.AsDouble(), minuend.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Vector512<T> value) => Vector512.Sum(value);

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Sum4(Vector512<T> a, Vector512<T> b, Vector512<T> c, Vector512<T> d) =>
        typeof(T) == typeof(float)
            ? HorizontalSums.Of(a.AsSingle(), b.AsSingle(), c.AsSingle(), d.AsSingle())
            : HorizontalSums.Of(a.AsDouble(), b.AsDouble(), c.AsDouble(), d.AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> LoadDoubles(double* source) =>
        typeof(T) == typeof(float)
            ? Vector512.Narrow(Vector512.Load(source), Vector512.Load(source + 8)).As<float, T>()
            : Vector512.Load(source).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> LoadFloats(float* source) =>
        Avx512F.ConvertToVector512Double(Vector256.Load(source)).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> And(Vector512<T> left, Vector512<T> right) => left & right;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Or(Vector512<T> left, Vector512<T> right) => left | right;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> ShiftDown32(Vector512<T> value) => (value.AsUInt64() >>> 32).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> ShiftUp32(Vector512<T> value) => (value.As<T, ulong>() << 32).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Subtract(Vector512<T> left, Vector512<T> right) => left - right;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> FromBits(ulong bits) => Vector512.Create(bits).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> IsAtLeast(Vector512<T> left, Vector512<T> right) =>
        Vector512.GreaterThanOrEqual(left, right);

    [MethodImpl(AggressiveInlining)]
    public static bool AreEqual(Vector512<T> left, Vector512<T> right) => left == right;

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> AddIntegers<TInteger>(Vector512<T> left, Vector512<T> right)
        where TInteger : unmanaged => (left.As<T, TInteger>() + right.As<T, TInteger>()).As<TInteger, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> ConvertIntegers(Vector512<T> value) =>
        Vector512.ConvertToSingle(value.As<T, int>()).As<float, T>();

    [MethodImpl(AggressiveInlining)]
    public static void StoreFloats(Vector512<T> value, float* destination) =>
        Avx512F.ConvertToVector256Single(value.AsDouble()).Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Join(T* first, T* second, T* third, T* fourth) => Vector512.Create(
        Vector256.Create(Vector128.Load(first), Vector128.Load(second)),
        Vector256.Create(Vector128.Load(third), Vector128.Load(fourth)));

    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Zip<TUnit>(Vector512<T> left, Vector512<T> right, bool upper)
        where TUnit : unmanaged => Zips.Of(left.As<T, TUnit>(), right.As<T, TUnit>(), upper).As<TUnit, T>();
}
