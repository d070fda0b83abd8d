using System.Runtime.CompilerServices;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Runtime;

/// <summary>
/// An array in an <see cref="Arena"/>. Zeros follow it up to <see cref="PaddedLength"/>, so kernels need no tail loop;
/// a kernel that writes there must write zeros.
/// </summary>
internal readonly unsafe struct AlignedArray<T>(T* pointer, int length)
    where T : unmanaged
{
    public T* Pointer { get; } = pointer;

    public int Length { get; } = length;

    public int PaddedLength => (Length + VectorWidth.Padding - 1) & -VectorWidth.Padding;

    public Span<T> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Pointer, Length);
    }

    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Span[index];
    }

    public static implicit operator Span<T>(AlignedArray<T> array) => array.Span;

    public static implicit operator ReadOnlySpan<T>(AlignedArray<T> array) => array.Span;
}
