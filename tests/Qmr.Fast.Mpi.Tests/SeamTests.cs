using System.Numerics;

namespace Qmr.Fast.Mpi.Tests;

/// <summary>Solvers on three shares of a problem against one solver on the whole. No MPI is needed.</summary>
public sealed class SeamTests
{
    private const int Ranks = 3;

    public static MatrixTheoryData<bool, bool> Kinds => new([false, true], [false, true]);

    [Theory, MemberData(nameof(Kinds))]
    public void EveryShareableMethodAndStartAgrees(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        Compare(sample, new() { Method = SolverMethod.Grnm, Tolerance = 1e-11 });
        foreach (StartKind start in Enum.GetValues<StartKind>())
        {
            Compare(sample, new() { Start = start });
        }
    }

    [Theory, MemberData(nameof(Kinds))]
    public void EveryLinearSolverAgrees(bool isRows, bool isComplex)
    {
        foreach (LinearSolver solver in Enum.GetValues<LinearSolver>())
        {
            Compare(new Sample(isRows, isComplex), new() { LinearSolver = solver, Tolerance = 1e-12 });
        }
    }

    [Theory, MemberData(nameof(Kinds))]
    public void WeightsAgreeEvenIfOneRankHasNothingInUse(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        double[] sigma = [.. Enumerable.Range(0, sample.N).Select(i => 0.001 * (1 + i))];
        Compare(sample, new(), sigma);

        sigma.AsSpan(0, 21).Fill(double.PositiveInfinity);
        sample.B.AsSpan(0, 21).Fill(double.NaN);
        Compare(sample, new(), sigma);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void RobustLossesAgree(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        (sample.B[2], sample.B[5]) = (40, 900);
        Loss loss = isRows == isComplex ? Loss.Huber : Loss.Cauchy;
        Compare(sample, new() { Loss = loss, Tolerance = 1e-12, Restarts = 0 });
    }

    [Theory]
    [InlineData(Loss.Poisson, false)]
    [InlineData(Loss.Poisson, true)]
    [InlineData(Loss.Amplitude, true)]
    public void LikelihoodsAgreeEvenIfRanksDifferInScale(Loss loss, bool isComplex)
    {
        var sample = new Sample(isRows: true, isComplex);
        sample.Scale((0, sample.N), 4);
        sample.Scale(MpiJob.ShareOf(sample.N, 1, Ranks), 37);
        sample.B.Index().ToList().ForEach(b => sample.B[b.Index] = Math.Abs(Math.Round(b.Item)));
        Compare(sample, new() { Loss = loss, Tolerance = 1e-12 });
    }

    [Theory, MemberData(nameof(Kinds))]
    public void PriorsAndExactMeasurementsOnSomeRanksAgree(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        var options = new SolverOptions { Tolerance = 1e-12, Thorough = true, Restarts = 8 };
        Compare(sample, options with { Exact = sample.B.Select((_, i) => i is 1 or 3 or 50).ToArray() });
        Compare(sample, options with { Support = sample.Truth.Select((_, k) => k != 2).ToArray() });
        Compare(sample, options with { Sparsity = 4, Nonnegative = !isComplex });
    }

    [Theory, MemberData(nameof(Kinds))]
    public void LinearTermsAgreeEvenIfOneRankHasNone(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        Complex[] linear = [.. sample.Draw(sample.N * sample.P).Select((c, at) => at < 21 * sample.P ? 0 : c)];
        foreach ((int at, Complex c) in linear.Index())
        {
            sample.B[at / sample.P] += (Complex.Conjugate(c) * sample.Truth[at % sample.P]).Real;
        }

        Compare(sample, new() { Tolerance = 1e-12 }, linear: linear);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void RankTwoAgrees(bool isRows, bool isComplex) =>
        Compare(new Sample(isRows, isComplex, n: 100, rank: 2), new() { Rank = 2 });

    [Theory, MemberData(nameof(Kinds))]
    public void BatchesAgreeAndAllRanksPassOverABadProblem(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        double[][] batch = [.. Enumerable.Range(0, 5).Select(_ => sample.Measure(sample.Draw(sample.P)))];
        batch[1][^1] = double.NaN;
        Compare(sample, new() { BatchWidth = 3 }, batch: batch);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void RanksMayDifferInScale(bool isRows, bool isComplex)
    {
        foreach (double factor in new[] { 1e20, 1e-20 })
        {
            var sample = new Sample(isRows, isComplex, n: 121);
            sample.Scale(MpiJob.ShareOf(sample.N, 1, Ranks), factor);
            Compare(sample, new());
            Compare(sample, new(), [.. Enumerable.Range(0, sample.N).Select(i => i is > 40 and < 81 ? factor : 1)]);
        }
    }

    [Theory, MemberData(nameof(Kinds))]
    public void BalancedRestartsAgreeWhenOneRankHoldsTheLargeMeasurements(bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        (sample.B[40], sample.B[50]) = (30, -30); // keeps the fit in doubt
        double[] sigma = [.. Enumerable.Range(0, sample.N).Select(i => i < 4 ? 0.01 : 1)];

        Assert.InRange(Compare(sample, new() { Tolerance = 1e-12 }, sigma)[0].Starts, 2, 101);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e-200)]
    [InlineData(1e200)]
    public void ARankMayHoldOnlyZeroMatrices(double scale)
    {
        var sample = new Sample(isRows: false, isComplex: false);
        sample.Scale((0, sample.N), scale);
        sample.Scale(MpiJob.ShareOf(sample.N, 1, Ranks), 0);
        Compare(sample, new(), [.. Enumerable.Repeat(0.01 * scale, sample.N)]);
    }

    [Fact]
    public void ARankMayHoldOneMeasurement() =>
        Compare(new Sample(isRows: false, isComplex: false, n: 4, p: 1), new());

    [Theory]
    [InlineData(SolverMethod.Auto, SolveStatus.TimeLimit)]
    [InlineData(SolverMethod.Auto, SolveStatus.Cancelled)]
    [InlineData(SolverMethod.Grnm, SolveStatus.TimeLimit)]
    public void ALimitOnOneRankStopsAll(SolverMethod method, SolveStatus limit)
    {
        var sample = new Sample(isRows: false, isComplex: false);
        SolveStatus[] statuses = ThreadRanks.Run(Ranks, ranks =>
        {
            (int first, int count) = ranks.ShareOf(sample.N);
            TimeSpan? time = ranks.Rank == 2 && limit == SolveStatus.TimeLimit ? TimeSpan.Zero : null;
            using Measurements share = sample.Build((first, count));
            using var solver = new QmrSolver(share, new() { Method = method, TimeLimit = time, Transport = ranks });
            var cancellation = new CancellationToken(ranks.Rank == 2 && limit == SolveStatus.Cancelled);
            return solver.Solve(sample.B.AsSpan(first, count), new double[sample.P], cancellation).Status;
        });

        Assert.All(statuses, status => Assert.Equal(limit, status));
    }

    private static SolveResult[] Compare(
        Sample sample, SolverOptions options, double[] sigma = null, double[][] batch = null, Complex[] linear = null)
    {
        batch ??= [sample.B];
        (SolveResult[] expected, Complex[] alone) = Solve((0, sample.N), options);
        var shared =
            ThreadRanks.Run(Ranks, ranks => Solve(ranks.ShareOf(sample.N), options with { Transport = ranks }));

        Assert.All(shared, rank => Assert.Equal(shared[0].Results, rank.Results));
        Assert.All(shared, rank => Assert.Equal(shared[0].X, rank.X));
        int length = sample.P * options.Rank;
        foreach ((int k, SolveResult result) in shared[0].Results.Index())
        {
            Assert.Equal((expected[k].Status, expected[k].DegreesOfFreedom), (result.Status, result.DegreesOfFreedom));
            if (sigma is not null || batch[k].All(double.IsFinite))
            {
                Range entries = (k * length)..((k + 1) * length);
                Assert.Equal(SolveStatus.Converged, result.Status);
                Assert.InRange(Sample.Distance(alone[entries], shared[0].X[entries]), 0, 1e-10);
                Assert.Equal(1, result.ChiSquare / expected[k].ChiSquare, 1e-6);
                Assert.Equal(1, result.RelativeResidual / expected[k].RelativeResidual, 1e-6);
            }
        }

        return shared[0].Results;

        (SolveResult[] Results, Complex[] X) Solve((int First, int Count) range, SolverOptions settings)
        {
            using Measurements quadratic = sample.Build(range);
            using Measurements bordered =
                linear is null
                    ? null
                    : quadratic.WithLinearTerms(linear.AsSpan(range.First * sample.P, range.Count * sample.P));
            ReadOnlyMemory<bool> exact = settings.Exact;
            settings = settings with { Exact = exact.IsEmpty ? exact : exact.Slice(range.First, range.Count) };
            using var solver = new QmrSolver(bordered ?? quadratic, settings);
            if (sigma is not null)
            {
                solver.SetStandardDeviations(sigma.AsSpan(range.First, range.Count));
            }

            var results = new SolveResult[batch.Length];
            double[] b = [.. batch.SelectMany(values => values.Skip(range.First).Take(range.Count))];
            return (results, Sample.Solve(solver, b, sample.P * options.Rank, sample.IsComplex, results));
        }
    }
}
