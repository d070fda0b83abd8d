using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives.Stages;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives;

/// <summary>f = Σ(sᵢrᵢ)²/4n, with each sᵢ multiplied by the weight stage's factor while one is active.</summary>
/// <param name="problem">The data.</param>
/// <param name="usualStage">The stage that every descent begins under, if any.</param>
/// <param name="arena">Memory.</param>
internal class LeastSquares(Problem problem, WeightStage? usualStage, Arena arena) : Objective(problem, arena)
{
    private readonly AlignedArray<double> _residual = arena.Vector(problem.Matrices.Count);
    private readonly AlignedArray<double> _stageScales = arena.Vector(problem.Matrices.Count);
    private readonly AlignedArray<double> _stageWeights = arena.Vector(problem.Matrices.Count);

    // RowScales²/n
    private AlignedArray<double> _weights;

    public override bool TakesStages => true;

    public override void Reset()
    {
        base.Reset();
        (RowScales, _weights, Stage) = (Problem.Weighting.Scales, Problem.Weighting.Weights, usualStage);
    }

    public sealed override double Evaluate(ReadOnlySpan<double> values)
    {
        Flat.Subtract(values, Problem.Targets, _residual);
        if (Stage is { IsActive: true })
        {
            Reweight(Stage, values);
        }

        Flat.Multiply(_residual, _weights, Slopes);
        return Problem.Ranks.Sum(Flat.Dot(_residual, Slopes)) / 4;
    }

    public sealed override LineMinimum MinimiseAlong(in Line line)
    {
        Quartic change = Quartic.Along(_weights, _residual, line.Cross, line.Square).Total(Problem.Ranks) + line.Extra;
        double t = change.Minimiser(), gain = -change.Change(t);
        return line.Reach is { } reach && (t < reach.Least || t > reach.Most)
            ? LineSearch.Minimise(change, reach)
            : new LineMinimum(gain > 0 ? t : 0, gain, change.C1);
    }

    public override void DiscardScratch()
    {
        base.DiscardScratch();
        Arena.Discard(_residual);
        Arena.Discard(_stageScales);
        Arena.Discard(_stageWeights);
    }

    private void Reweight(WeightStage stage, ReadOnlySpan<double> values)
    {
        (RowScales, _weights) = (_stageScales, _stageWeights);
        int used = Problem.Weighting.Used;
        stage.Apply(values, _residual, RowScales);
        foreach (int i in stage.SparesExact ? Problem.Weighting.ExactRows : [])
        {
            (RowScales[i], _residual[i]) = (1, values[i] - Problem.Targets[i]);
        }

        Flat.Multiply(RowScales, Problem.Weighting.Scales, RowScales);

        // b as the stage has clipped it.
        Flat.Subtract(values, _residual, _weights);
        Flat.Multiply(_weights, RowScales, _weights);
        CostAtZero = Problem.Ranks.Sum(Flat.SquaredNorm(_weights)) / (4.0 * used);

        Flat.Multiply(RowScales, RowScales, _weights);
        Flat.Scale(1.0 / used, _weights);
    }
}
