using System.Numerics;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// Changes the sign or phase of a part of x. Where the measurements are local, a part can be right in itself and wrong
/// against the rest; its edge then runs where x is small and the residual large.
/// </summary>
internal sealed class Flip : Move
{
    // One move goes on from each gain of this share, until so many flips in a row have failed.
    private const double LeastGain = 0.01;
    private const int MostFailures = 6;

    // A right flip shows within a few steps.
    private const int Steps = 10;
    private const double Tolerance = 0.02;

    // The local residual is estimated from this many random sums, and is never taken below this share of its mean.
    private const int Probes = 8;
    private const double ResidualFloor = 0.1;

    // The weakest cut is not always the wrong one: strengths are scattered by up to this factor, in the logarithm.
    private const double Scatter = 3;

    private readonly Surroundings _around;
    private readonly Relaxation _relaxation;
    private readonly Couplings _graph;
    private readonly RegionGrowth _growth;
    private readonly SignalShape _shape;
    private readonly AlignedArray<double> _firmness;
    private readonly AlignedArray<double> _localResiduals;
    private readonly AlignedArray<double> _axis;

    public Flip(Surroundings around, Relaxation relaxation, Couplings graph)
    {
        (_around, _relaxation, _graph, _shape) = (around, relaxation, graph, around.Problem.Domain.Shape);
        _growth = around.Workspace.Shared(() => new RegionGrowth(_shape.Dimension, around.Arena));
        (_firmness, _localResiduals) = (around.Arena.Vector(_shape.Dimension), around.Arena.Vector(_shape.Dimension));
        _axis = around.Arena.Vector(_shape.Rank);
    }

    public override bool IsIndependent => false;

    public override bool TryPropose(ReadOnlySpan<double> best, int turn, RandomStream random, Span<double> start)
    {
        _graph.Update(_around);
        if (!_graph.IsLocal)
        {
            return false;
        }

        best.CopyTo(_relaxation.X);
        best.CopyTo(start);
        double least = _relaxation.Evaluate();
        FindFirmness(start, random);
        for (int failures = 0; failures < MostFailures && !_around.IsOutOfTime(); failures++)
        {
            start.CopyTo(_relaxation.X);
            Turn(ChooseSide(ref random), ref random);
            _relaxation.Evaluate();
            double cost = _relaxation.Descend(Steps, Tolerance);
            if (cost < (1 - LeastGain) * least)
            {
                (least, failures) = (cost, -1);
                _relaxation.X.Span.CopyTo(start);
                FindFirmness(start, random);
            }
        }

        return true;
    }

    // |xⱼ|² over the mean square residual of the measurements that depend on xⱼ.
    private void FindFirmness(ReadOnlySpan<double> x, RandomStream random)
    {
        Objective objective = _around.Iterate.Objective;
        SumSquaredColumns(objective.Slopes, _firmness, random);
        SumSquaredColumns(objective.RowScales, _localResiduals, random);
        double mean = 0;
        for (int j = 0; j < _firmness.Length; j++)
        {
            mean += (_firmness[j] = _localResiduals[j] > 0 ? _firmness[j] / _localResiduals[j] : 0) / _firmness.Length;
        }

        for (int j = 0; j < _firmness.Length; j++)
        {
            double square = 0;
            for (int k = j; k < x.Length; k += _shape.Dimension)
            {
                square += x[k] * x[k] * _around.Units.Metric(k);
            }

            _localResiduals[j] = mean > 0 ? _firmness[j] / mean : 0;
            _firmness[j] = square / (_localResiduals[j] + ResidualFloor);
        }
    }

    // Σᵢ(scalesᵢ·Jᵢⱼ)² for each entry j of x, up to a common factor.
    private void SumSquaredColumns(ReadOnlySpan<double> scales, Span<double> sums, RandomStream random)
    {
        Iterate iterate = _around.Iterate;
        sums.Clear();
        for (int probe = 0; probe < Probes; probe++)
        {
            Surroundings.WithRandomSigns(scales, ref random, iterate.Scratch.First);
            iterate.Jacobian.MultiplyTransposed(iterate.Scratch.First, iterate.Gradient);
            iterate.Problem.Ranks.Sum(iterate.Gradient);
            for (int k = 0; k < iterate.Gradient.Length; k++)
            {
                sums[k % sums.Length] += iterate.Gradient[k] * iterate.Gradient[k];
            }
        }
    }

    private ReadOnlySpan<int> ChooseSide(ref RandomStream random)
    {
        int p = _shape.Dimension;
        _growth.Grow(_graph, _firmness, ChooseSeed(ref random));

        // A lone small entry is a weak cut too, but a descent could have changed its sign; so a side
        // of less than one typical entry counts for less.
        double total = 0, inside = 0, weakest = double.PositiveInfinity;
        foreach (double firmness in _firmness.Span)
        {
            total += firmness;
        }

        int side = 1;
        for (int k = 0; k < p - 1; k++)
        {
            inside += _firmness[_growth.Order[k]];
            double smaller = Math.Min(Math.Min(inside, total - inside), total / p);
            double score = _growth.Cuts[k] / smaller * Math.Exp(Scatter * random.NextSigned());
            (side, weakest) = score > 0 && score < weakest ? (k + 1, score) : (side, weakest);
        }

        return _growth.Order.Span[..side];
    }

    // Half the time in proportion to the local residual, which is largest at a wrong edge.
    private int ChooseSeed(ref RandomStream random)
    {
        double left = random.NextUniform() * 2 * _localResiduals.Length;
        int node = 0;
        while (node < _localResiduals.Length - 1 && (left -= _localResiduals[node] + 1) > 0)
        {
            node++;
        }

        return node;
    }

    // Multiplies these rows of X, along a random axis, by −1 or by a phase at least a right angle from 1.
    private void Turn(ReadOnlySpan<int> rows, ref RandomStream random)
    {
        Complex factor = _shape.IsComplex ? -Complex.FromPolarCoordinates(1, random.NextSigned() * Math.PI / 2) : -1;
        random.FillSigned(_axis);
        Flat.Scale(1 / Flat.Norm(_axis), _axis);
        Span<double> x = _relaxation.X;
        int p = _shape.Dimension, length = _shape.ColumnLength;
        foreach (int row in rows)
        {
            Complex along = 0;
            for (int column = 0, k = row; column < _shape.Rank; column++, k += length)
            {
                along += _axis[column] * new Complex(x[k], _shape.IsComplex ? x[k + p] : 0);
            }

            Complex change = (factor - 1) * along;
            for (int column = 0, k = row; column < _shape.Rank; column++, k += length)
            {
                x[k] += _axis[column] * change.Real;
                x[_shape.IsComplex ? k + p : k] += _axis[column] * change.Imaginary;
            }
        }
    }
}
