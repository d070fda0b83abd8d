using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Published;

/// <summary>
/// Wirtinger flow for full-rank matrices (Huang, Gupta and Dokmanić): gradient steps of one fixed length. The step is
/// halved where it would not descend, so that data unlike the Gaussian ensembles cannot make it diverge.
/// </summary>
internal sealed class WirtingerFlow(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
    : GradientFlow(iterate, progress, options, arena)
{
    protected override AlignedArray<double> Weights => Problem.Weighting.Weights;

    protected override double Shrink => 0.5;

    protected override double FirstStep(ReadOnlySpan<double> direction, double lastStep) => FixedStep;
}
