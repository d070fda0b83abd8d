using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>
/// y = Aᵢx for all the matrices of a block at once. Each stored entry serves its own place and its mirror image.
/// Rows must be visited from the top: a row sets its own y and adds to those above.
/// </summary>
internal static unsafe partial class RowKernels<TOps, TLanes, T>
    where TOps : ILanes<TLanes, T>
    where TLanes : unmanaged
    where T : unmanaged
{
    private const int FloatsPerLine = 16;

    // Floats from one entry to the next.
    private static int Next
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TOps.EntryLength;
    }

    // A lone plane of integers is one thin stream, which must be asked for earlier.
    private static int FloatsAhead
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Next < VectorWidth.FloatLanes && typeof(T) == typeof(float) ? 512 : 256;
    }

    /// <summary>Takes in rows [first, end), which begin and end at the edges of panels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(
        TriangleLayout layout, float* block, nint plane, T* x, TLanes* y, int first, int end, bool isFromMemory = false)
    {
        Debug.Assert(first >= 0 && first < end && end <= layout.Dimension);
        Debug.Assert(first == 0 || IsPanelEdge(layout, first));
        Debug.Assert(IsPanelEdge(layout, end) && plane == layout.Length * Next);
        Debug.Assert(Contract.IsAligned(block) && Contract.IsAligned(y));
        Debug.Assert(Contract.AreApart(x, layout.Dimension, y, layout.Dimension));
        nint j = first, p = layout.Dimension;
        for (; j < layout.LeadingRows; j++)
        {
            int entry = (int)layout.EntriesAbove((int)j);
            if (layout.IsComplex)
            {
                y[p] = TOps.MultiplyAdd(TOps.Read(block, entry, plane), TOps.Broadcast(x[p]), default);
            }

            SingleRow(block, entry, plane, x, y, j);
        }

        float* a = block + (layout.EntriesAbove((int)j) * Next);

        // With sixteen registers two panels spill, which costs less than one stream loses from main memory.
        for (; (TOps.HasSpareRegisters || isFromMemory) && !layout.IsComplex && j + 8 <= end; j += 8)
        {
            nint left = 4 * j * Next;
            float* below = a + left + (10 * Next);
            TwoRealPanels(a, below, plane, x, y, j);
            RealCorner(a + left, plane, x + j, y + j);
            a = RealPanel(below + left, plane, x + j, y + j, 4, isBegun: true);
        }

        for (; j < end; j += layout.PanelRows)
        {
            a = layout.IsComplex ? ComplexPanel(a, plane, x, x + p, y, y + p, j)
                : TOps.IsPair ? RealCorner(RealColumns(a, plane, x, y, j), plane, x + j, y + j)
                : RealPanel(a, plane, x, y, j);
        }
    }

    private static bool IsPanelEdge(TriangleLayout layout, int row) => row % layout.PanelRows == layout.LeadingRows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void SingleRow(float* block, int first, nint plane, T* x, TLanes* y, nint j)
    {
        TLanes own = TOps.Broadcast(x[j]), sum = default;
        for (int k = 0; k < j; k++)
        {
            Mirror(TOps.Read(block, first + k, plane), own, ref sum, TOps.Broadcast(x[k]), ref y[k]);
        }

        y[j] = TOps.MultiplyAdd(TOps.Read(block, first + (int)j, plane), own, sum);
    }

    // The columns left of j, for eight rows. Two streams draw more from memory than one, and y is visited half as often.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void TwoRealPanels(float* a, float* b, nint plane, T* x, TLanes* y, nint j)
    {
        TLanes x0 = TOps.Broadcast(x[j]), x1 = TOps.Broadcast(x[j + 1]), x2 = TOps.Broadcast(x[j + 2]);
        TLanes x3 = TOps.Broadcast(x[j + 3]), x4 = TOps.Broadcast(x[j + 4]), x5 = TOps.Broadcast(x[j + 5]);
        TLanes x6 = TOps.Broadcast(x[j + 6]), x7 = TOps.Broadcast(x[j + 7]);
        TLanes s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default;
        TLanes s7 = default;
        for (TLanes* end = y + j; y < end; y++, x++, a += 4 * Next, b += 4 * Next)
        {
            TLanes xk = TOps.Broadcast(*x), yk = *y;
            Mirror(TOps.Read(a, 0, plane), x0, ref s0, xk, ref yk);
            Mirror(TOps.Read(a, 1, plane), x1, ref s1, xk, ref yk);
            Mirror(TOps.Read(a, 2, plane), x2, ref s2, xk, ref yk);
            Mirror(TOps.Read(a, 3, plane), x3, ref s3, xk, ref yk);
            Mirror(TOps.Read(b, 0, plane), x4, ref s4, xk, ref yk);
            Mirror(TOps.Read(b, 1, plane), x5, ref s5, xk, ref yk);
            Mirror(TOps.Read(b, 2, plane), x6, ref s6, xk, ref yk);
            Mirror(TOps.Read(b, 3, plane), x7, ref s7, xk, ref yk);
            *y = yk;
        }

        (y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]) = (s0, s1, s2, s3, s4, s5, s6, s7);
    }

    // If the panel is begun, its sums so far wait in y, and come out the same to the bit as in one run.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float* RealPanel(float* a, nint plane, T* x, TLanes* y, nint j, bool isBegun = false)
    {
        TLanes x0 = TOps.Broadcast(x[j]), x1 = TOps.Broadcast(x[j + 1]);
        TLanes x2 = TOps.Broadcast(x[j + 2]), x3 = TOps.Broadcast(x[j + 3]);
        TLanes s0 = default, s1 = default, s2 = default, s3 = default;
        TLanes* end = y + j;
        if (isBegun)
        {
            (s0, s1, s2, s3) = (end[0], end[1], end[2], end[3]);
        }

        for (; y < end; y++, x++, a += 4 * Next)
        {
            Prefetch(a, plane);
            TLanes xk = TOps.Broadcast(*x), yk = *y;
            Mirror(TOps.Read(a, 0, plane), x0, ref s0, xk, ref yk);
            Mirror(TOps.Read(a, 1, plane), x1, ref s1, xk, ref yk);
            Mirror(TOps.Read(a, 2, plane), x2, ref s2, xk, ref yk);
            Mirror(TOps.Read(a, 3, plane), x3, ref s3, xk, ref yk);
            *y = yk;
        }

        return RealCorner(a, plane, x, y, s0, s1, s2, s3);
    }

    // The columns left of j. Pairs of vectors leave no registers for the panel's own x, which is read anew each time.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float* RealColumns(float* a, nint plane, T* x, TLanes* y, nint j)
    {
        TLanes s0 = default, s1 = default, s2 = default, s3 = default;
        for (T* own = x + j; x < own; y++, x++, a += 4 * Next)
        {
            Prefetch(a, plane);
            TLanes xk = TOps.Broadcast(*x), yk = *y;
            Mirror(TOps.Read(a, 0, plane), TOps.Broadcast(own[0]), ref s0, xk, ref yk);
            Mirror(TOps.Read(a, 1, plane), TOps.Broadcast(own[1]), ref s1, xk, ref yk);
            Mirror(TOps.Read(a, 2, plane), TOps.Broadcast(own[2]), ref s2, xk, ref yk);
            Mirror(TOps.Read(a, 3, plane), TOps.Broadcast(own[3]), ref s3, xk, ref yk);
            *y = yk;
        }

        (y[0], y[1], y[2], y[3]) = (s0, s1, s2, s3);
        return a;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float* RealCorner(float* a, nint plane, T* x, TLanes* y) =>
        RealCorner(a, plane, x, y, y[0], y[1], y[2], y[3]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float* RealCorner(float* a, nint plane, T* x, TLanes* y, TLanes s0, TLanes s1, TLanes s2, TLanes s3)
    {
        TLanes x0 = TOps.Broadcast(x[0]), x1 = TOps.Broadcast(x[1]), x2 = TOps.Broadcast(x[2]);
        TLanes x3 = TOps.Broadcast(x[3]);
        s0 = TOps.MultiplyAdd(TOps.Read(a, 0, plane), x0, s0);
        s1 = TOps.MultiplyAdd(TOps.Read(a, 2, plane), x1, s1);
        s2 = TOps.MultiplyAdd(TOps.Read(a, 5, plane), x2, s2);
        s3 = TOps.MultiplyAdd(TOps.Read(a, 9, plane), x3, s3);
        Mirror(TOps.Read(a, 1, plane), x1, ref s1, x0, ref s0);
        Mirror(TOps.Read(a, 3, plane), x2, ref s2, x0, ref s0);
        Mirror(TOps.Read(a, 4, plane), x2, ref s2, x1, ref s1);
        Mirror(TOps.Read(a, 6, plane), x3, ref s3, x0, ref s0);
        Mirror(TOps.Read(a, 7, plane), x3, ref s3, x1, ref s1);
        Mirror(TOps.Read(a, 8, plane), x3, ref s3, x2, ref s2);
        y[0] = s0;
        y[1] = s1;
        y[2] = s2;
        y[3] = s3;
        return a + (10 * Next);
    }

    // Gains up to a sixth at 256 bits. At 512 it gains nothing from main memory and loses a tenth in the cache.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(float* a, nint plane)
    {
        TOps.Prefetch(a + FloatsAhead, plane);
        if (4 * Next > FloatsPerLine)
        {
            TOps.Prefetch(a + FloatsAhead + FloatsPerLine, plane);
        }
    }

    // The entry stands at (j, k) and at (k, j).
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Mirror(TLanes entry, TLanes xj, ref TLanes yj, TLanes xk, ref TLanes yk)
    {
        yj = TOps.MultiplyAdd(entry, xk, yj);
        yk = TOps.MultiplyAdd(entry, xj, yk);
    }
}
