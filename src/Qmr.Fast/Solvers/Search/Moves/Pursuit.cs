using System.Numerics.Tensors;
using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// Finds the support of a sparse x, which a descent cannot change. It lets in the entries with the steepest gradient
/// and drops those that the fit leaves small, in turn, as the support grows from one entry or from the best fit's.
/// </summary>
internal sealed class Pursuit(Surroundings around, Relaxation relaxation, int sparsity, bool isIndependent) : Move
{
    // Each round keeps this many times the entries of the last, and tries this many more than twice as many.
    private const double Growth = 1.4;
    private const int ExtraEntries = 4;
    private const int StepsPerRound = 3;
    private const double Tolerance = 0.01;

    // At the full sparsity the rounds go on while they gain this share.
    private const double LeastGain = 0.02;
    private const int MostFullRounds = 8;

    // The diagonal of S is read with so many products: exactly, up to this dimension.
    private const int MostProbes = 256;

    private readonly AlignedArray<double> _diagonal = around.Arena.Vector(around.Problem.Matrices.Dimension);
    private int _seeds;

    public override bool IsIndependent => isIndependent;

    public override void Reset() => _seeds = 0;

    public override bool TryPropose(ReadOnlySpan<double> best, int turn, RandomStream random, Span<double> start)
    {
        Domain domain = around.Problem.Domain;
        int kept = isIndependent ? 1 : sparsity;
        domain.MostEntries = kept;
        best.CopyTo(relaxation.X);
        if (isIndependent)
        {
            Seed(random);
        }

        double least = double.PositiveInfinity;
        for (int full = 0; full < MostFullRounds && !around.IsOutOfTime(); full += kept == sparsity ? 1 : 0)
        {
            // Later turns from the same best fit must not repeat the first.
            kept = Math.Min((int)Math.Ceiling(Growth * kept), sparsity);
            domain.MostEntries = (2 * kept) + ExtraEntries + (isIndependent ? 0 : turn * sparsity);
            relaxation.Evaluate();
            relaxation.Descend(StepsPerRound, Tolerance);
            domain.MostEntries = kept;
            relaxation.Evaluate();
            double cost = relaxation.Descend(1, Tolerance);
            if (kept == sparsity && !(cost < (1 - LeastGain) * least))
            {
                break;
            }

            least = kept == sparsity ? cost : least;
        }

        domain.MostEntries = sparsity;
        relaxation.X.Span.CopyTo(start);
        return true;
    }

    // The diagonal of the spectral start's matrix estimates |xⱼ|². Each call takes the next largest.
    private void Seed(RandomStream random)
    {
        if (_seeds++ % _diagonal.Length == 0)
        {
            ReadDiagonal(ref random);
        }

        Domain domain = around.Problem.Domain;
        int entry = TensorPrimitives.IndexOfMax<double>(_diagonal.Span), length = domain.Shape.ColumnLength;
        _diagonal[entry] = double.NegativeInfinity;
        Span<double> x = relaxation.X;
        x.Clear();
        for (int first = 0; first < x.Length; first += length)
        {
            x[first + entry] = first == 0 ? 1 : random.NextSigned();
        }

        relaxation.EvaluateScaled();
    }

    private void ReadDiagonal(ref RandomStream random)
    {
        Iterate iterate = around.Iterate;
        int p = _diagonal.Length, length = iterate.Domain.Shape.ColumnLength, probes = Math.Min(p, MostProbes);
        Span<double> probe = iterate.Direction.Span[..length], image = iterate.Gradient.Span[..length];
        SpectralWeights.Compute(around.Problem, iterate.Objective, around.Scratch.First);
        iterate.Jacobian.Run(Pass.Combine(around.Scratch.First, Precision.Coarse));
        for (int first = 0; first < probes; first++)
        {
            probe.Clear();
            for (int k = first; k < p; k += probes)
            {
                probe[k] = Math.CopySign(around.Units.Scales[k], random.NextSigned());
            }

            iterate.Jacobian.MultiplyCombination(probe, image);
            for (int k = first; k < p; k += probes)
            {
                _diagonal[k] = probe[k] * image[k];
            }
        }

        around.Problem.Ranks.Sum(_diagonal);
        for (int k = 0; k < p; k++)
        {
            _diagonal[k] = iterate.Domain.IsFixed(k) ? double.NegativeInfinity : _diagonal[k];
        }
    }
}
