using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Dense;

internal static unsafe partial class RowKernels<TOps, TLanes, T>
{
    // With x = u + jv and y = g + jh. Row j gains A·x[k], and row k gains conj(A)·x[j].
    // Halves that take turns on a panel share its prefetching, or memory would idle through the second turn.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static float* ComplexPanel(float* a, nint plane, T* u, T* v, TLanes* g, TLanes* h, nint j)
    {
        Debug.Assert(j >= 0 && j + 2 <= v - u && h - g == v - u && Contract.IsAligned(a));
        TLanes u0 = TOps.Broadcast(u[j]), v0 = TOps.Broadcast(v[j]);
        TLanes u1 = TOps.Broadcast(u[j + 1]), v1 = TOps.Broadcast(v[j + 1]);
        TLanes g0 = default, h0 = default, g1 = default, h1 = default, e;

        // The first half uses a panel twice as fast as it fetches, so it starts ahead by half of the widest one: 2p
        // entries.
        float* ahead = a + FloatsAhead + (2 * (v - u + (TOps.IsSecondHalf ? j + 1 : 0)) * Next);
        for (TLanes* end = g + j; g < end; g++, h++, u++, v++, a += 4 * Next, ahead += 2 * Next)
        {
            if (TOps.IsHalf)
            {
                TOps.Prefetch(ahead, plane);
            }
            else
            {
                Prefetch(a, plane);
            }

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

        if (TOps.IsHalf)
        {
            TOps.Prefetch(ahead, plane);
        }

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

    // The entry stands at (j, k), and its negative at (k, j).
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SkewMirror(TLanes entry, TLanes xj, ref TLanes yj, TLanes xk, ref TLanes yk)
    {
        yj = TOps.MultiplyAdd(entry, xk, yj);
        yk = TOps.MultiplySubtract(entry, xj, yk);
    }
}
