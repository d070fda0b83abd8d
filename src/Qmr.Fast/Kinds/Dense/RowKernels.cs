using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>
/// y = Aᵢx for all the matrices of a block at once. Each stored entry serves its own place and its mirror image.
/// Rows must be visited from the top: a row sets its own y and adds to those above.
/// </summary>
internal static unsafe class RowKernels<TOps, TLanes, T>
    where TOps : ILanes<TLanes, T>
    where TLanes : unmanaged
    where T : unmanaged
{
    private const int EntriesAhead = 32;
    private const int IntegerEntriesAhead = 128;
    private const int FloatsPerLine = 16;

    // Floats from one entry to the next.
    private static int Next
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TOps.EntryLength;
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
            RealPanel(a + left, plane, x, y, j, done: j);
            a = RealPanel(below + left, plane, x, y, j + 4, done: j);
        }

        for (; j < end; j += layout.PanelRows)
        {
            a = Panel(layout, a, plane, x, y, j);
        }
    }

    /// <summary>Takes in the panel whose first row is j, and returns where the next begins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float* Panel(TriangleLayout layout, float* a, nint plane, T* x, TLanes* y, nint j) => layout.IsComplex
        ? ComplexPanel(a, plane, x, x + layout.Dimension, y, y + layout.Dimension, j)
        : RealPanel(a, plane, x, y, j, done: 0);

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

    // Goes on from column done. The sums so far wait in y, and come out the same to the bit as in one run.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float* RealPanel(float* a, nint plane, T* x, TLanes* y, nint j, nint done)
    {
        TLanes x0 = TOps.Broadcast(x[j]), x1 = TOps.Broadcast(x[j + 1]);
        TLanes x2 = TOps.Broadcast(x[j + 2]), x3 = TOps.Broadcast(x[j + 3]);
        TLanes s0 = default, s1 = default, s2 = default, s3 = default, e;
        TLanes* end = y + j;
        if (done > 0)
        {
            (s0, s1, s2, s3) = (end[0], end[1], end[2], end[3]);
        }

        float* ahead = Ahead(a, j);
        for (y += done, x += done; y < end; y++, x++, a += 4 * Next)
        {
            Prefetch(ref ahead, plane);
            TLanes xk = TOps.Broadcast(*x), yk = *y;
            e = TOps.Read(a, 0, plane);
            s0 = TOps.MultiplyAdd(e, xk, s0);
            yk = TOps.MultiplyAdd(e, x0, yk);
            e = TOps.Read(a, 1, plane);
            s1 = TOps.MultiplyAdd(e, xk, s1);
            yk = TOps.MultiplyAdd(e, x1, yk);
            e = TOps.Read(a, 2, plane);
            s2 = TOps.MultiplyAdd(e, xk, s2);
            yk = TOps.MultiplyAdd(e, x2, yk);
            e = TOps.Read(a, 3, plane);
            s3 = TOps.MultiplyAdd(e, xk, s3);
            *y = TOps.MultiplyAdd(e, x3, yk);
        }

        Prefetch(ref ahead, plane);
        Prefetch(ref ahead, plane);
        Prefetch(ref ahead, plane);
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

    // With x = u + jv and y = g + jh. Row j gains A·x[k], and row k gains conj(A)·x[j].
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float* ComplexPanel(float* a, nint plane, T* u, T* v, TLanes* g, TLanes* h, nint j)
    {
        Debug.Assert(j >= 0 && j + 2 <= v - u && h - g == v - u && Contract.IsAligned(a));
        TLanes u0 = TOps.Broadcast(u[j]), v0 = TOps.Broadcast(v[j]);
        TLanes u1 = TOps.Broadcast(u[j + 1]), v1 = TOps.Broadcast(v[j + 1]);
        TLanes g0 = default, h0 = default, g1 = default, h1 = default, e;

        float* ahead = Ahead(a, j);
        for (TLanes* end = g + j; g < end; g++, h++, u++, v++, a += 4 * Next)
        {
            Prefetch(ref ahead, plane);
            TLanes uk = TOps.Broadcast(*u), vk = TOps.Broadcast(*v), gk = *g, hk = *h;
            e = TOps.Read(a, 0, plane);
            Mirror(e, u0, ref g0, uk, ref gk);
            Mirror(e, v0, ref h0, vk, ref hk);
            e = TOps.Read(a, 2, plane);
            Mirror(e, u1, ref g1, uk, ref gk);
            Mirror(e, v1, ref h1, vk, ref hk);
            e = TOps.Read(a, 1, plane);
            SkewMirror(e, u0, ref h0, uk, ref hk);
            SkewMirror(e, vk, ref gk, v0, ref g0);
            e = TOps.Read(a, 3, plane);
            SkewMirror(e, u1, ref h1, uk, ref hk);
            SkewMirror(e, vk, ref gk, v1, ref g1);
            *g = gk;
            *h = hk;
        }

        Prefetch(ref ahead, plane);
        e = TOps.Read(a, 1, plane);
        Mirror(e, u1, ref g1, u0, ref g0);
        Mirror(e, v1, ref h1, v0, ref h0);
        e = TOps.Read(a, 2, plane);
        SkewMirror(e, u1, ref h1, u0, ref h0);
        SkewMirror(e, v0, ref g0, v1, ref g1);
        e = TOps.Read(a, 0, plane);
        g[0] = TOps.MultiplyAdd(e, u0, g0);
        h[0] = TOps.MultiplyAdd(e, v0, h0);
        e = TOps.Read(a, 3, plane);
        g[1] = TOps.MultiplyAdd(e, u1, g1);
        h[1] = TOps.MultiplyAdd(e, v1, h1);
        return a + (4 * Next);
    }

    // Halves that take turns on a panel share its prefetching, or memory would idle through the second turn. The first
    // uses the panel twice as fast as it fetches, so it starts ahead by half of it.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float* Ahead(float* panel, nint j) =>
        panel + ((Next < VectorWidth.FloatLanes ? IntegerEntriesAhead : EntriesAhead) * Next)
        + (!TOps.IsHalf ? 0 : (TOps.IsSecondHalf ? 4 : 2) * j * Next);

    // A column's share. It gains up to a sixth at 256 bits; at 512, nothing from main memory.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(ref float* ahead, nint plane)
    {
        TOps.Prefetch(ahead, plane);
        if (!TOps.IsHalf && 4 * Next > FloatsPerLine)
        {
            TOps.Prefetch(ahead + FloatsPerLine, plane);
        }

        ahead += (TOps.IsHalf ? 2 : 4) * Next;
    }

    // The entry stands at (j, k) and at (k, j).
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Mirror(TLanes entry, TLanes xj, ref TLanes yj, TLanes xk, ref TLanes yk)
    {
        yj = TOps.MultiplyAdd(entry, xk, yj);
        yk = TOps.MultiplyAdd(entry, xj, yk);
    }

    // The entry stands at (j, k), and its negative at (k, j).
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SkewMirror(TLanes entry, TLanes xj, ref TLanes yj, TLanes xk, ref TLanes yk)
    {
        yj = TOps.MultiplyAdd(entry, xk, yj);
        yk = TOps.MultiplySubtract(entry, xj, yk);
    }
}
