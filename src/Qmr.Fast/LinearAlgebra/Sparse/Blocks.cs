using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>The side of a block, as a type so that the compiler can specialise a kernel for the common one.</summary>
internal interface IBlockSize
{
    int Value { get; }
}

/// <summary>One complex unknown to a node.</summary>
internal readonly struct PairSize : IBlockSize
{
    public int Value => 2;
}

internal readonly record struct AnySize(int Value) : IBlockSize;

/// <summary>
/// Arithmetic on small, square, column-major blocks. Two doubles make a vector: a column of a 2×2 block.
/// </summary>
internal static unsafe class Blocks
{
    /// <summary>column[rows[t]] += left[t]·right for each t below the count, all of them blocks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddProducts(int size, double* column, int* rows, nint count, double* left, double* right)
    {
        Debug.Assert(size > 0 && count > 0 && rows[0] >= 0 && rows[count - 1] - rows[0] >= count - 1);
        if (size != 2)
        {
            AddProducts(size, size, column, rows, count, left, right);
            return;
        }

        Vector128<double> r00 = Vector128.Create(right[0]), r10 = Vector128.Create(right[1]);
        Vector128<double> r01 = Vector128.Create(right[2]), r11 = Vector128.Create(right[3]);
        for (nint t = 0; t < count; t++, left += 4)
        {
            double* target = column + (4 * (nint)rows[t]);
            Vector128<double> first = Vector128.Load(left), second = Vector128.Load(left + 2);
            MultiplyAdd(second, r10, MultiplyAdd(first, r00, Vector128.Load(target))).Store(target);
            MultiplyAdd(second, r11, MultiplyAdd(first, r01, Vector128.Load(target + 2))).Store(target + 2);
        }
    }

    /// <summary>column[rows[t]] += left[t]·left[0]ᵀ for each t below the count, where left holds vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddOuterProducts(int size, double* column, int* rows, nint count, double* left)
    {
        Debug.Assert(size > 0 && count > 0 && rows[0] >= 0 && rows[count - 1] - rows[0] >= count - 1);
        if (size != 2)
        {
            AddProducts(size, 1, column, rows, count, left, left);
            return;
        }

        Vector128<double> first = Vector128.Create(left[0]), second = Vector128.Create(left[1]);
        for (nint t = 0; t < count; t++, left += 2)
        {
            double* target = column + (4 * (nint)rows[t]);
            MultiplyAdd(Vector128.Load(left), first, Vector128.Load(target)).Store(target);
            MultiplyAdd(Vector128.Load(left), second, Vector128.Load(target + 2)).Store(target + 2);
        }
    }

    /// <summary>y ← y + factor·x</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(int length, double factor, double* x, double* y)
    {
        for (int k = 0; k < (length & -2); k += 2)
        {
            MultiplyAdd(Vector128.Load(x + k), Vector128.Create(factor), Vector128.Load(y + k)).Store(y + k);
        }

        if ((length & 1) != 0)
        {
            y[length - 1] += factor * x[length - 1];
        }
    }

    /// <summary>y ← factor·x</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(int length, double factor, double* x, double* y)
    {
        for (int k = 0; k < (length & -2); k += 2)
        {
            (Vector128.Load(x + k) * factor).Store(y + k);
        }

        if ((length & 1) != 0)
        {
            y[length - 1] = factor * x[length - 1];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(int length, double* source, double* target) => Scale(length, 1, source, target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(int length, double* x, double* y)
    {
        double sum = x[0] * y[0];
        for (int k = 1; k < length; k++)
        {
            sum += x[k] * y[k];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> MultiplyAdd(Vector128<double> a, Vector128<double> b, Vector128<double> addend) =>
        Vector128.MultiplyAddEstimate(a, b, addend);

    // Each left is size×inner, and right is inner×size.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProducts(
        int size, int inner, double* column, int* rows, nint count, double* left, double* right)
    {
        if (size == 1)
        {
            AddMultiples(column, rows, (int)count, left, *right);
            return;
        }

        for (nint t = 0; t < count; t++, left += size * inner)
        {
            double* target = column + ((nint)rows[t] * size * size);
            for (int c = 0; c < size; c++, target += size)
            {
                for (int k = 0; k < inner; k++)
                {
                    AddScaled(size, right[(c * inner) + k], left + (k * size), target);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddMultiples(double* column, int* rows, int count, double* left, double factor)
    {
        // Rows ascend, so these have no gaps. That is usual in a factor's last columns, where most of the work is.
        if (count >= 16 && rows[count - 1] - rows[0] == count - 1)
        {
            Flat.AddScaled(factor, new ReadOnlySpan<double>(left, count), new Span<double>(column + rows[0], count));
            return;
        }

        for (int t = 0; t < count; t++)
        {
            column[rows[t]] += factor * left[t];
        }
    }
}
