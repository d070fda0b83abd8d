using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// All eigenpairs of a symmetric tridiagonal matrix of norm near one, by the implicit QR iteration with Wilkinson's
/// shift. Rotating the vectors overlaps the scalar recurrence, and keeps them orthogonal however the values cluster.
/// </summary>
internal sealed class TridiagonalEigensolver(Arena arena, int size)
{
    private const int MostSweepsPerValue = 30;

    private readonly ColumnMatrix<double> _vectors = new(arena, size, size);
    private readonly AlignedArray<int> _order = arena.Array<int>(size);

    /// <summary>Filled by the caller, and overwritten by <see cref="TrySolve"/>.</summary>
    public AlignedArray<double> Diagonal { get; } = arena.Vector(size);

    /// <summary>Likewise; entry k lies between diagonal entries k and k + 1.</summary>
    public AlignedArray<double> OffDiagonal { get; } = arena.Vector(size);

    /// <summary>The eigenvalue at this place, the largest being at 0.</summary>
    public double Value(int place) => Diagonal[_order[place]];

    public ReadOnlySpan<double> Vector(int place) => _vectors.Column(_order[place]);

    public bool TrySolve()
    {
        Span<double> d = Diagonal, e = OffDiagonal;
        for (int k = 0; k < size; k++)
        {
            _vectors.Column(k).Span.Clear();
            _vectors[k, k] = 1;
        }

        double negligible = Flat.Epsilon * (Flat.LargestMagnitude(d) + Flat.LargestMagnitude(e));
        for (int last = size - 1, sweeps = 0; last > 0;)
        {
            int first = last;
            while (first > 0 && Math.Abs(e[first - 1]) > negligible)
            {
                first--;
            }

            if (first == last)
            {
                last--;
                continue;
            }

            if (++sweeps > MostSweepsPerValue * size)
            {
                return false;
            }

            var sweep = new Sweep(this, first, last);
            VectorWidth.Run<Sweep, double>(ref sweep);
        }

        Sort();
        return true;
    }

    private void Sort()
    {
        Span<int> order = _order;
        ReadOnlySpan<double> values = Diagonal;
        for (int k = 0; k < size; k++)
        {
            int place = k;
            for (; place > 0 && values[order[place - 1]] < values[k]; place--)
            {
                order[place] = order[place - 1];
            }

            order[place] = k;
        }
    }

    // One QR step on an unreduced block: a rotation made from the shift leaves a bulge, and the others chase it out.
    private readonly unsafe struct Sweep(TridiagonalEigensolver solver, int first, int last) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            Debug.Assert(first >= 0 && first < last && last < solver._vectors.Columns);
            Debug.Assert(solver._vectors.Stride % TSimd.Count == 0);
            double* d = solver.Diagonal.Pointer, e = solver.OffDiagonal.Pointer;
            nint rows = solver._vectors.Rows, stride = solver._vectors.Stride;
            double gap = (d[last - 1] - d[last]) / 2, square = e[last - 1] * e[last - 1];
            double shift = d[last] - (square / (gap + Math.CopySign(Math.Sqrt((gap * gap) + square), gap)));
            double x = d[first] - shift, bulge = e[first];
            for (nint k = first; k < last; k++)
            {
                double length = Math.Sqrt((x * x) + (bulge * bulge));
                length = length > 1e-140 ? length : double.Hypot(x, bulge);
                (double cos, double sin) = length > 0 ? (x / length, bulge / length) : (1, 0);
                if (k > first)
                {
                    e[k - 1] = length;
                }

                double mixed = (sin * (d[k + 1] - d[k])) + (2 * cos * e[k]);
                d[k] += sin * mixed;
                d[k + 1] -= sin * mixed;
                x = e[k] = (cos * mixed) - e[k];
                if (k + 1 < last)
                {
                    bulge = sin * e[k + 1];
                    e[k + 1] *= cos;
                }

                TVector c = TSimd.Broadcast(cos), s = TSimd.Broadcast(sin);
                double* left = solver._vectors.Pointer + (k * stride), right = left + stride;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector a = TSimd.Load(left + i), b = TSimd.Load(right + i);
                    TSimd.Store(TSimd.MultiplyAdd(s, b, TSimd.Multiply(c, a)), left + i);
                    TSimd.Store(TSimd.MultiplySubtract(s, a, TSimd.Multiply(c, b)), right + i);
                }
            }
        }
    }
}
