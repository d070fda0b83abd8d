using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>Forms JᵀJ and S in full, straight from the factors, in either precision.</summary>
internal sealed unsafe class FactorGrams(FactorMatrices matrices, Workspace workspace, int rank)
{
    private readonly FactorPanels<float> _coarse = new(matrices, workspace, rank);
    private readonly FactorPanels<double> _exact = new(matrices, workspace, rank);
    private readonly PackedMatrix _blocks = new(workspace.Arena, matrices.ColumnLength);
    private readonly AlignedArray<double> _weights = workspace.Arena.Vector(matrices.Stack.Real.Rows);

    /// <summary>sum ← sum + factor·JᵀJ, where row i of J is Fᵢᴴ times the i-th amplitudes.</summary>
    public void AddGaussNewton(in ColumnMatrix<double> amplitudes, double factor, Precision precision, in PackedMatrix sum)
    {
        if (precision == Precision.Coarse)
        {
            _coarse.AddGaussNewton(amplitudes, factor, sum);
        }
        else
        {
            _exact.AddGaussNewton(amplitudes, factor, sum);
        }
    }

    /// <summary>rows ← J, where row i of J is Fᵢᴴ times the i-th amplitudes.</summary>
    public void WriteRows(in ColumnMatrix<double> amplitudes, in ColumnMatrix<float> rows) =>
        _coarse.WriteRows(amplitudes, rows);

    /// <summary>combination ← Fᴴ·diag(weights)·F, for the stack F.</summary>
    public void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix combination)
    {
        _blocks.Clear();
        if (precision == Precision.Coarse)
        {
            // Residuals may be too small for floats.
            int exponent = Flat.Exponent(Flat.LargestMagnitude(weights));
            Flat.ScaleByPowerOfTwo(-exponent, weights, _weights);
            _coarse.AddBlocks(_weights, Flat.PowerOfTwo(exponent), _blocks);
        }
        else
        {
            _exact.AddBlocks(weights, 1, _blocks);
        }

        Fold(combination);
    }

    // With F = A + jB, S = (AᵀWA + BᵀWB) + j(AᵀWB − BᵀWA). One triangle of [A B]ᵀW[A B] holds all four terms, for half
    // the work of a complex product.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fold(HermitianMatrix combination)
    {
        Debug.Assert(combination.Size == matrices.Dimension && combination.IsComplex == matrices.IsComplex);
        Debug.Assert(_blocks.Size == matrices.ColumnLength);
        int p = matrices.Dimension;
        bool isComplex = matrices.IsComplex;
        PackedMatrix blocks = _blocks;
        for (int k = 0; k < p; k++)
        {
            Span<double> column = combination.Column(k);
            double* own = blocks.Column(k);
            for (int j = 0; j <= k; j++)
            {
                double* other = blocks.Column(j);
                column[j] = other[k];
                if (isComplex)
                {
                    column[j] += blocks.Column(p + j)[p + k];
                    column[p + j] = other[p + k] - own[p + j];
                }
            }
        }

        combination.MirrorUpperTriangle();
    }
}
