using System.Diagnostics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>Factors M + Σuuᵀ, for a sparse M and a few full vectors u, without filling M.</summary>
/// <remarks>
/// This is the product form of Goldfarb and Scheinberg. With M = LDLᵀ and z = L⁻¹u, the factor of D + zzᵀ is the
/// identity plus the part of zβᵀ below the diagonal, so two vectors hold it. Unlike the Woodbury formula it stays
/// accurate when M alone is singular, and its last pivots tell whether the whole sum is positive definite.
/// </remarks>
internal sealed unsafe class UpdatedCholesky
{
    private readonly ColumnMatrix<double> _solved;
    private readonly ColumnMatrix<double> _multipliers;

    public UpdatedCholesky(FactorPattern pattern, int blockSize, int updates, Arena arena)
    {
        Sparse = new SparseCholesky(pattern, blockSize, arena);
        int length = Sparse.Lower.Length;
        Updates = new(arena, length, updates);
        _solved = new(arena, length, updates);
        _multipliers = new(arena, length, updates);
        Pivots = arena.Vector(length);
    }

    /// <summary>The factor of M alone.</summary>
    public SparseCholesky Sparse { get; }

    /// <summary>The vectors u, for the caller to fill.</summary>
    public ColumnMatrix<double> Updates { get; }

    /// <summary>The pivots of the whole sum.</summary>
    public AlignedArray<double> Pivots { get; }

    public double SmallestPivot { get; private set; }

    /// <summary>Factors matrix + diag(shifts) + Σuuᵀ. False if that is not positive definite.</summary>
    public bool TryFactor(in BlockMatrix matrix, AlignedArray<double> shifts)
    {
        // Each update can lift at most one eigenvalue above zero.
        if (!Sparse.TryFactor(matrix, shifts, negativesAllowed: Updates.Columns))
        {
            return false;
        }

        Sparse.Pivots.Span.CopyTo(Pivots);
        for (int update = 0; update < Updates.Columns; update++)
        {
            AlignedArray<double> z = _solved.Column(update);
            Updates.Column(update).Span.CopyTo(z);
            Sparse.SolveLower(z);
            SweepDown(z, update);
            Absorb(z, _multipliers.Column(update), Pivots);
        }

        SmallestPivot = TensorPrimitives.Min<double>(Pivots);
        return SmallestPivot > 0 && double.IsFinite(Flat.LargestMagnitude(Pivots));
    }

    /// <summary>v ← (M + Σuuᵀ)⁻¹v</summary>
    public void Solve(AlignedArray<double> v)
    {
        Sparse.SolveLower(v);
        SolveMiddle(v);
        Sparse.SolveUpper(v);
    }

    /// <summary>v ← (D + Σzzᵀ)⁻¹v</summary>
    public void SolveMiddle(AlignedArray<double> v)
    {
        Debug.Assert(v.Length == Pivots.Length && v.Pointer != Pivots.Pointer);
        SweepDown(v, Updates.Columns);
        TensorPrimitives.Divide<double>(v, Pivots, v);
        for (int update = Updates.Columns - 1; update >= 0; update--)
        {
            Sweep(_multipliers.Column(update), _solved.Column(update), v, v.Length - 1, -1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Absorb(ReadOnlySpan<double> z, Span<double> multipliers, Span<double> pivots)
    {
        double total = 1;
        for (int k = 0; k < z.Length; k++)
        {
            double ratio = z[k] / pivots[k], next = total + (ratio * z[k]);
            (multipliers[k], pivots[k], total) = (ratio / next, pivots[k] * (next / total), next);
        }
    }

    // Solves with the identity plus one strict triangle of left·rightᵀ.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep(
        ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> v, int first, int stride)
    {
        double sum = 0;
        for (int k = first; (uint)k < (uint)v.Length; k += stride)
        {
            v[k] -= left[k] * sum;
            sum += right[k] * v[k];
        }
    }

    private void SweepDown(AlignedArray<double> v, int updates)
    {
        for (int update = 0; update < updates; update++)
        {
            Sweep(_solved.Column(update), _multipliers.Column(update), v, 0, 1);
        }
    }
}
