using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// Factors a packed symmetric matrix as LLᵀ, left-looking in panels of four columns, and solves with the factor.
/// The 4×4 blocks on L's diagonal are kept apart and zeros stand in their place, so whole vectors need no mask.
/// </summary>
internal sealed unsafe class PackedCholesky
{
    // Columns are finished a block at a time, which first takes in all earlier blocks while they are in cache.
    private const int BlockColumns = 64;
    private const int RowsPerItem = 48;

    private readonly PackedMatrix _factor;
    private readonly AlignedArray<CholeskyCorner> _corners;
    private readonly AlignedArray<double> _solution;
    private readonly Team _team;

    public PackedCholesky(Workspace workspace, int size)
    {
        _factor = new PackedMatrix(workspace.Arena, size);
        _corners = workspace.Arena.Array<CholeskyCorner>((size + 3) / 4);
        _solution = workspace.Arena.Vector(size);
        _team = workspace.Team;
    }

    /// <summary>The least Lⱼⱼ² of the last successful factorisation: an upper bound on the least eigenvalue.</summary>
    public double SmallestPivot { get; private set; }

    /// <summary>Factors the matrix with each diagonal entry d replaced by d + relativeShift·|d| + shift.</summary>
    /// <returns>False if that matrix is not positive definite.</returns>
    public bool TryFactor(in PackedMatrix matrix, double shift, double relativeShift = 0)
    {
        Require.Length(matrix.Size, _factor.Size, nameof(matrix));
        Debug.Assert(Contract.IsAligned(matrix.Pointer));
        long bytes = matrix.Length * sizeof(double);
        Buffer.MemoryCopy(matrix.Pointer, _factor.Pointer, bytes, bytes);
        int size = matrix.Size;
        for (int j = 0; j < size; j++)
        {
            double* diagonal = _factor.Column(j) + j;
            *diagonal += (relativeShift * Math.Abs(*diagonal)) + shift;
        }

        double smallest = double.PositiveInfinity;
        for (int first = 0; first < size; first += BlockColumns)
        {
            int end = Math.Min(first + BlockColumns, size);
            if (first > 0)
            {
                _team.Run<BlockUpdate, double>(
                    new(_factor, first, end),
                    (size - first + RowsPerItem - 1) / RowsPerItem,
                    (long)first * (end - first) * (size - first) / 8);
            }

            var block = new BlockFactorisation(_factor, first, end, _corners.Pointer, &smallest);
            VectorWidth.Run<BlockFactorisation, double>(ref block);
            if (!(smallest > 0))
            {
                return false;
            }
        }

        SmallestPivot = smallest;
        return true;
    }

    /// <summary>v ← (LLᵀ)⁻¹v</summary>
    public void Solve(Span<double> v)
    {
        Require.Length(v.Length, _factor.Size, nameof(v));
        v.CopyTo(_solution);

        // The last solve may have left NaN in the padding.
        for (int i = v.Length; i < _factor.PaddedSize; i++)
        {
            _solution.Pointer[i] = 0;
        }

        Debug.Assert(_solution.PaddedLength >= _factor.PaddedSize && 4 * _corners.Length >= _factor.Size);
        var substitution = new Substitution(_factor, _corners.Pointer, _solution.Pointer);
        VectorWidth.Run<Substitution, double>(ref substitution);
        _solution.Span.CopyTo(v);
    }

    private readonly struct BlockUpdate(PackedMatrix l, int first, int end) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            Debug.Assert(first % BlockColumns == 0 && first < end && end <= l.Size);
            int top = first + (item * RowsPerItem), bottom = Math.Min(top + RowsPerItem, l.PaddedSize);
            for (int k = 0; k < first; k += BlockColumns)
            {
                for (int j = first; j < end; j += 4)
                {
                    CholeskyPanel<TSimd, TVector>.Update(l, j, Math.Max(top, j & -TSimd.Count), bottom, k, k + BlockColumns);
                }
            }
        }
    }

    private readonly struct BlockFactorisation(
        PackedMatrix l, int first, int end, CholeskyCorner* corners, double* smallest) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            Debug.Assert(first % BlockColumns == 0 && first < end && end <= l.Size);
            for (int j = first; j < end && *smallest > 0; j += 4)
            {
                if (j > first)
                {
                    CholeskyPanel<TSimd, TVector>.Update(l, j, j & -TSimd.Count, l.PaddedSize, first, j);
                }

                *smallest = Math.Min(*smallest, CholeskyPanel<TSimd, TVector>.Factor(l, j, corners + (j >> 2)));
            }
        }
    }

    private readonly struct Substitution(PackedMatrix l, CholeskyCorner* corners, double* v) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            for (int j = 0; j < l.Size; j += 4)
            {
                CholeskyPanel<TSimd, TVector>.SubstituteForward(l, j, corners + (j >> 2), v);
            }

            for (int j = (l.Size - 1) & -4; j >= 0; j -= 4)
            {
                CholeskyPanel<TSimd, TVector>.SubstituteBackward(l, j, corners + (j >> 2), v);
            }
        }
    }
}
