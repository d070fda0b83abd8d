using System.Diagnostics;
using System.Numerics;
using System.Runtime.Intrinsics;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Observables;

/// <summary>
/// Between a folded matrix and its 4^q Pauli means, in O(d² log d). With X on the qubits in x and Z on those in z, the
/// mean is ±Σᵢ(−1)^(z·i)·folded[i, i xor x], a Walsh-Hadamard transform.
/// </summary>
internal sealed unsafe class PauliTransform<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly AlignedArray<T> _work;

    // A number's bits, moved to the even places.
    private readonly AlignedArray<int> _spread;

    public PauliTransform(Arena arena, int dimension)
    {
        Debug.Assert(int.IsPow2(dimension));
        (Dimension, _work, _spread) = (dimension, arena.Array<T>(dimension * dimension), arena.Array<int>(dimension));
        for (int k = 0; k < dimension; k++)
        {
            _spread[k] = (_spread[k >> 1] << 2) | (k & 1);
        }
    }

    private int Dimension { get; }

    private int Count => _work.Length;

    /// <inheritdoc cref="OperatorBasis.Measure"/>
    public void Measure(ReadOnlySpan<T> folded, Span<T> means)
    {
        fixed (T* matrix = folded[..Count], values = means[..Count])
        {
            Shuffle(matrix, _work.Pointer);
            Hadamard();
            Renumber(values, toValues: true);
        }
    }

    /// <inheritdoc cref="OperatorBasis.Combine"/>
    public void Combine(ReadOnlySpan<T> coefficients, Span<T> folded)
    {
        fixed (T* matrix = folded[..Count], values = coefficients[..Count])
        {
            Renumber(values, toValues: false);
            Hadamard();
            Shuffle(_work.Pointer, matrix);
        }
    }

    private void Shuffle(T* source, T* target)
    {
        for (nint i = 0, d = Dimension; i < d; i++, source += d, target += d)
        {
            nint x = 0;
            if (Vector256.IsHardwareAccelerated && d >= Vector256<T>.Count)
            {
                // The low bits of i permute within a vector, and the others choose the vector.
                nint low = i & (Vector256<T>.Count - 1);
                Vector256<int> order = Vector256<int>.Indices ^ Vector256.Create((int)low * sizeof(T) / sizeof(int));
                for (; x < d; x += Vector256<T>.Count)
                {
                    Vector256.ShuffleNative(Vector256.Load((int*)(source + (x ^ (i - low)))), order)
                        .Store((int*)(target + x));
                }
            }

            for (; x < d; x++)
            {
                target[x] = source[i ^ x];
            }
        }
    }

    // Y is jXZ, and with k of them the folded form takes the sign +, −, −, + as k mod 4 is 0, 1, 2, 3.
    // The last qubit's I, Z, X and Y lie together, so they move together.
    private void Renumber(T* values, bool toValues)
    {
        Debug.Assert(Dimension >= 2);
        int* spread = _spread.Pointer;
        T* signs = stackalloc T[] { T.One, -T.One, -T.One, T.One };
        for (nint z = 0, d = Dimension; z < d; z += 2)
        {
            T* even = _work.Pointer + (z * d), odd = even + d, numbered = values + spread[z];
            for (nint x = 0; x < d; x += 2)
            {
                int ys = BitOperations.PopCount((nuint)(x & z));
                (T sign, T withY) = (signs[ys & 3], signs[(ys + 1) & 3]);
                T* four = numbered + (2 * spread[x]);
                if (toValues)
                {
                    (four[0], four[1]) = (even[x] * sign, odd[x] * sign);
                    (four[2], four[3]) = (even[x + 1] * sign, odd[x + 1] * withY);
                }
                else
                {
                    (even[x], odd[x]) = (four[0] * sign, four[1] * sign);
                    (even[x + 1], odd[x + 1]) = (four[2] * sign, four[3] * withY);
                }
            }
        }
    }

    // Across the rows, so that every butterfly is between whole vectors, and two stages to a pass where they are.
    private void Hadamard()
    {
        T* end = _work.Pointer + Count;
        nint half = Dimension;
        for (; half % Vector<T>.Count == 0 && 4 * half <= Count; half *= 4)
        {
            for (T* block = _work.Pointer; block < end; block += 4 * half)
            {
                for (T* at = block; at < block + half; at += Vector<T>.Count)
                {
                    Vector<T> a = Vector.Load(at), b = Vector.Load(at + half);
                    Vector<T> c = Vector.Load(at + (2 * half)), d = Vector.Load(at + (3 * half));
                    (a, b, c, d) = (a + b, a - b, c + d, c - d);
                    (a + c).Store(at);
                    (b + d).Store(at + half);
                    (a - c).Store(at + (2 * half));
                    (b - d).Store(at + (3 * half));
                }
            }
        }

        for (; half < Count; half *= 2)
        {
            for (T* upper = _work.Pointer; upper < end; upper += 2 * half)
            {
                T* lower = upper + half;
                nint k = 0;
                for (; k + Vector<T>.Count <= half; k += Vector<T>.Count)
                {
                    Vector<T> a = Vector.Load(upper + k), b = Vector.Load(lower + k);
                    (a + b).Store(upper + k);
                    (a - b).Store(lower + k);
                }

                for (; k < half; k++)
                {
                    (upper[k], lower[k]) = (upper[k] + lower[k], upper[k] - lower[k]);
                }
            }
        }
    }
}
