using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Simd;

/// <summary><c>Vector&lt;T&gt;</c> of floats or doubles: AVX2, NEON, SSE or software.</summary>
internal readonly unsafe struct SimdPortable<T> : ISimd<Vector<T>, T>
    where T : unmanaged
{
    public static int Count => Vector<T>.Count;

    public static bool HasManyRegisters => AdvSimd.Arm64.IsSupported;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Load(T* source) => Vector.Load(source);

    [MethodImpl(AggressiveInlining)]
    public static void Store(Vector<T> value, T* destination) => value.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Broadcast(T value) => new(value);

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Add(Vector<T> left, Vector<T> right) => left + right;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Multiply(Vector<T> left, Vector<T> right) => left * right;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> MultiplyAdd(Vector<T> left, Vector<T> right, Vector<T> addend) =>
        typeof(T) == typeof(float)
            ? Vector.MultiplyAddEstimate(left.As<T, float>(), right.As<T, float>(), addend.As<T, float>())
                .As<float, T>()
            : Vector.MultiplyAddEstimate(left.As<T, double>(), right.As<T, double>(), addend.As<T, double>())
                .As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> MultiplySubtract(Vector<T> left, Vector<T> right, Vector<T> minuend)
    {
        // The compiler would spend an instruction and a register on the negation.
        if (Fma.IsSupported && Vector<byte>.Count == 32)
        {
            (Vector256<T> a, Vector256<T> b, Vector256<T> c) = (left.AsVector256(), right.AsVector256(), minuend.AsVector256());
            return typeof(T) == typeof(float)
                ? Fma.MultiplyAddNegated(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>().AsVector()
                : Fma.MultiplyAddNegated(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>().AsVector();
        }

        return MultiplyAdd(-left, right, minuend);
    }

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Vector<T> value) => Vector.Sum(value);

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Sum4(Vector<T> a, Vector<T> b, Vector<T> c, Vector<T> d)
    {
        if (Avx.IsSupported && Vector<byte>.Count == 32)
        {
            return HorizontalSums.Of(a.AsVector256(), b.AsVector256(), c.AsVector256(), d.AsVector256());
        }

        return Vector256.Create(SumAsDouble(a), SumAsDouble(b), SumAsDouble(c), SumAsDouble(d));
    }

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> LoadDoubles(double* source) =>
        typeof(T) == typeof(float)
            ? Vector.Narrow(Vector.Load(source), Vector.Load(source + Vector<double>.Count)).As<float, T>()
            : Vector.Load(source).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> LoadFloats(float* source)
    {
        if (Avx.IsSupported && Vector<byte>.Count == 32)
        {
            return Avx.ConvertToVector256Double(Vector128.Load(source)).AsVector().As<double, T>();
        }

        Vector<float> lowerHalf = Vector<byte>.Count switch
        {
            16 => Vector128.CreateScalarUnsafe(*(double*)source).AsSingle().AsVector(),
            32 => Vector128.Load(source).AsVector(),
            _ => Vector256.Load(source).AsVector(),
        };
        return Vector.WidenLower(lowerHalf).As<double, T>();
    }

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> And(Vector<T> left, Vector<T> right) => left & right;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Or(Vector<T> left, Vector<T> right) => left | right;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> ShiftDown32(Vector<T> value) => (value.As<T, ulong>() >>> 32).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> ShiftUp32(Vector<T> value) => (value.As<T, ulong>() << 32).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Subtract(Vector<T> left, Vector<T> right) => left - right;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> FromBits(ulong bits) => Vector.Create(bits).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> IsAtLeast(Vector<T> left, Vector<T> right) => Vector.GreaterThanOrEqual(left, right);

    [MethodImpl(AggressiveInlining)]
    public static bool AreEqual(Vector<T> left, Vector<T> right) => left == right;

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> AddIntegers<TInteger>(Vector<T> left, Vector<T> right)
        where TInteger : unmanaged => (left.As<T, TInteger>() + right.As<T, TInteger>()).As<TInteger, T>();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> ConvertIntegers(Vector<T> value) =>
        Vector.ConvertToSingle(value.As<T, int>()).As<float, T>();

    [MethodImpl(AggressiveInlining)]
    public static void StoreFloats(Vector<T> value, float* destination)
    {
        Vector<float> twice = Vector.Narrow(value.As<T, double>(), value.As<T, double>());
        if (Vector<byte>.Count == 32)
        {
            twice.AsVector128().Store(destination);
        }
        else
        {
            *(double*)destination = twice.As<float, double>()[0];
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Join(T* first, T* second, T* third, T* fourth) => Vector<byte>.Count == 32
        ? Vector256.Create(Vector128.Load(first), Vector128.Load(second)).AsVector()
        : Vector128.Load(first).AsVector();

    [MethodImpl(AggressiveInlining)]
    public static Vector<T> Zip<TUnit>(Vector<T> left, Vector<T> right, bool upper)
        where TUnit : unmanaged => Vector<byte>.Count == 32
        ? Zips.Of(left.AsVector256().As<T, TUnit>(), right.AsVector256().As<T, TUnit>(), upper)
            .As<TUnit, T>().AsVector()
        : Zips.Of(left.AsVector128().As<T, TUnit>(), right.AsVector128().As<T, TUnit>(), upper)
            .As<TUnit, T>().AsVector();

    [MethodImpl(AggressiveInlining)]
    private static double SumAsDouble(Vector<T> value) =>
        typeof(T) == typeof(float) ? Vector.Sum(value.As<T, float>()) : Vector.Sum(value.As<T, double>());
}
