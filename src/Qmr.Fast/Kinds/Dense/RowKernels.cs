using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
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
    private const int FloatsAhead = 256;
    private const int FloatsPerLine = 16;

    // Floats from one entry to the next.
    private static int Next
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => VectorWidth.FloatLanes;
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
        float* a = block + (layout.EntriesAbove(first) * Next);
        nint j = first, p = layout.Dimension;
        for (; j < layout.LeadingRows; j++)
        {
            if (layout.IsComplex)
            {
                y[p] = TOps.MultiplyAdd(TOps.Read(a, plane), TOps.Broadcast(x[p]), default);
            }

            a = SingleRow(a, plane, x, y, j);
        }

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
            a = layout.IsComplex ? ComplexPanel(a, plane, x, x + p, y, y + p, j) : RealPanel(a, plane, x, y, j, done: 0);
        }
    }

    private static bool IsPanelEdge(TriangleLayout layout, int row) => row % layout.PanelRows == layout.LeadingRows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float* SingleRow(float* a, nint plane, T* x, TLanes* y, nint j)
    {
        TLanes own = TOps.Broadcast(x[j]), sum = default;
        for (nint k = 0; k < j; k++, a += Next)
        {
            TLanes entry = TOps.Read(a, plane);
            sum = TOps.MultiplyAdd(entry, TOps.Broadcast(x[k]), sum);
            y[k] = TOps.MultiplyAdd(entry, own, y[k]);
        }

        y[j] = TOps.MultiplyAdd(TOps.Read(a, plane), own, sum);
        return a + Next;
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
            Mirror(TOps.Read(a, plane), x0, ref s0, xk, ref yk);
            Mirror(TOps.Read(a + Next, plane), x1, ref s1, xk, ref yk);
            Mirror(TOps.Read(a + (2 * Next), plane), x2, ref s2, xk, ref yk);
            Mirror(TOps.Read(a + (3 * Next), plane), x3, ref s3, xk, ref yk);
            Mirror(TOps.Read(b, plane), x4, ref s4, xk, ref yk);
            Mirror(TOps.Read(b + Next, plane), x5, ref s5, xk, ref yk);
            Mirror(TOps.Read(b + (2 * Next), plane), x6, ref s6, xk, ref yk);
            Mirror(TOps.Read(b + (3 * Next), plane), x7, ref s7, xk, ref yk);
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

        for (y += done, x += done; y < end; y++, x++, a += 4 * Next)
        {
            Prefetch(a, plane);
            TLanes xk = TOps.Broadcast(*x), yk = *y;
            e = TOps.Read(a, plane);
            s0 = TOps.MultiplyAdd(e, xk, s0);
            yk = TOps.MultiplyAdd(e, x0, yk);
            e = TOps.Read(a + Next, plane);
            s1 = TOps.MultiplyAdd(e, xk, s1);
            yk = TOps.MultiplyAdd(e, x1, yk);
            e = TOps.Read(a + (2 * Next), plane);
            s2 = TOps.MultiplyAdd(e, xk, s2);
            yk = TOps.MultiplyAdd(e, x2, yk);
            e = TOps.Read(a + (3 * Next), plane);
            s3 = TOps.MultiplyAdd(e, xk, s3);
            *y = TOps.MultiplyAdd(e, x3, yk);
        }

        s0 = TOps.MultiplyAdd(TOps.Read(a, plane), x0, s0);
        s1 = TOps.MultiplyAdd(TOps.Read(a + (2 * Next), plane), x1, s1);
        s2 = TOps.MultiplyAdd(TOps.Read(a + (5 * Next), plane), x2, s2);
        s3 = TOps.MultiplyAdd(TOps.Read(a + (9 * Next), plane), x3, s3);
        Mirror(TOps.Read(a + Next, plane), x1, ref s1, x0, ref s0);
        Mirror(TOps.Read(a + (3 * Next), plane), x2, ref s2, x0, ref s0);
        Mirror(TOps.Read(a + (4 * Next), plane), x2, ref s2, x1, ref s1);
        Mirror(TOps.Read(a + (6 * Next), plane), x3, ref s3, x0, ref s0);
        Mirror(TOps.Read(a + (7 * Next), plane), x3, ref s3, x1, ref s1);
        Mirror(TOps.Read(a + (8 * Next), plane), x3, ref s3, x2, ref s2);
        y[0] = s0;
        y[1] = s1;
        y[2] = s2;
        y[3] = s3;
        return a + (10 * Next);
    }

    // With x = u + jv and y = g + jh. Row j gains A·x[k], and row k gains conj(A)·x[j].
    // Halves that take turns on a panel share its prefetching, or memory would idle through the second turn.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static float* ComplexPanel(float* a, nint plane, T* u, T* v, TLanes* g, TLanes* h, nint j)
    {
        Debug.Assert(j >= 0 && j + 2 <= v - u && h - g == v - u && Contract.IsAligned(a));
        TLanes u0 = TOps.Broadcast(u[j]), v0 = TOps.Broadcast(v[j]);
        TLanes u1 = TOps.Broadcast(u[j + 1]), v1 = TOps.Broadcast(v[j + 1]);
        TLanes g0 = default, h0 = default, g1 = default, h1 = default, e;

        // The first half uses a panel twice as fast as it fetches, so it starts ahead by half of the widest one: 2p entries.
        float* ahead = a + FloatsAhead + (2 * (v - u + (TOps.IsSecondHalf ? j + 1 : 0)) * Next);
        for (TLanes* end = g + j; g < end; g++, h++, u++, v++, a += 4 * Next, ahead += 2 * Next)
        {
            if (TOps.IsHalf)
            {
                PrefetchLine(ahead, plane);
            }
            else
            {
                Prefetch(a, plane);
            }

            TLanes uk = TOps.Broadcast(*u), vk = TOps.Broadcast(*v), gk = *g, hk = *h;
            e = TOps.Read(a, plane);
            Mirror(e, u0, ref g0, uk, ref gk);
            Mirror(e, v0, ref h0, vk, ref hk);
            e = TOps.Read(a + (2 * Next), plane);
            Mirror(e, u1, ref g1, uk, ref gk);
            Mirror(e, v1, ref h1, vk, ref hk);
            e = TOps.Read(a + Next, plane);
            SkewMirror(e, u0, ref h0, uk, ref hk);
            SkewMirror(e, vk, ref gk, v0, ref g0);
            e = TOps.Read(a + (3 * Next), plane);
            SkewMirror(e, u1, ref h1, uk, ref hk);
            SkewMirror(e, vk, ref gk, v1, ref g1);
            *g = gk;
            *h = hk;
        }

        if (TOps.IsHalf)
        {
            PrefetchLine(ahead, plane);
        }

        e = TOps.Read(a + Next, plane);
        Mirror(e, u1, ref g1, u0, ref g0);
        Mirror(e, v1, ref h1, v0, ref h0);
        e = TOps.Read(a + (2 * Next), plane);
        SkewMirror(e, u1, ref h1, u0, ref h0);
        SkewMirror(e, v0, ref g0, v1, ref g1);
        e = TOps.Read(a, plane);
        g[0] = TOps.MultiplyAdd(e, u0, g0);
        h[0] = TOps.MultiplyAdd(e, v0, h0);
        e = TOps.Read(a + (3 * Next), plane);
        g[1] = TOps.MultiplyAdd(e, u1, g1);
        h[1] = TOps.MultiplyAdd(e, v1, h1);
        return a + (4 * Next);
    }

    // Gains up to a sixth at 256 bits. At 512 it gains nothing from main memory and loses a tenth in the cache.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(float* a, nint plane)
    {
        if (Sse.IsSupported && Next == 8)
        {
            Sse.Prefetch0(a + FloatsAhead);
            Sse.Prefetch0(a + FloatsAhead + FloatsPerLine);
            if (typeof(T) == typeof(double))
            {
                Sse.Prefetch0(a + plane + FloatsAhead);
                Sse.Prefetch0(a + plane + FloatsAhead + FloatsPerLine);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PrefetchLine(float* line, nint plane)
    {
        if (Sse.IsSupported && Next == 8)
        {
            Sse.Prefetch0(line);
            Sse.Prefetch0(line + plane);
        }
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
