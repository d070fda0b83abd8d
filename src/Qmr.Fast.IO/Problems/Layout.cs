namespace Qmr.Fast.IO.Problems;

/// <summary>What A was taken to be.</summary>
/// <param name="Stack">Its matrices; rows are matrices of height 1.</param>
/// <param name="Kind">What they mean, and how they will be stored.</param>
/// <param name="Reading">The same in words.</param>
internal sealed record Layout(MatrixStack Stack, MeasurementKind Kind, string Reading)
{
    private HermitianCheck? _check;

    /// <summary>Whether b = xᴴAx, rather than ‖Ax‖².</summary>
    public bool IsQuadraticForm => Kind is MeasurementKind.Dense or MeasurementKind.Sparse;

    public Share Share => field ??= new(Stack);

    public HermitianCheck Hermitian => _check ??= new(Share.Stack, Share.Gather);
}
