using System.Globalization;
using System.Numerics;
using Qmr.Fast.IO;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

public class PublishedGrnmTests
{
    [Theory]
    [InlineData("real", 0, 1e-3)]
    [InlineData("real", 0.1, 1e4)]
    [InlineData("complex", 0, 1)]
    [InlineData("complex", 0.1, 1e-3)]
    public void FollowsAnIndependentVersionIterateByIterate(string field, double noise, double startScale)
    {
        using var folder = new ScratchFolder();
        string trace = ExternalProgram.Python(
            FormattableString.Invariant($"""
                import sys, numpy as np
                sys.path.insert(0, r"{Prerequisite.Shared("reference")}")
                import oracle
                rng = np.random.default_rng(1)
                A, b, _ = oracle.{field}_gaussian(21, 130, rng, noise={noise})
                start = {startScale} * rng.standard_normal(42 if np.iscomplexobj(A) else 21)
                x, counts, trace = oracle.grnm(A, b, start=start)
                np.savez("problem.npz", A=A + 0j, b=b, x=x + 0j, start=oracle._signal(A, start) + 0j)
                for row in trace: print(*row)
                """),
            folder.Root);
        using var file = DataFile.Open(folder["problem.npz"]);
        var plain = new PlainProblem(file.Get("A").ReadComplex(), 21, field == "complex") { B = file.Get("b").ReadReal() };
        var seen = new List<IterationInfo>();

        (SolveResult result, Complex[] x) = plain.Solve(
            new() { Method = SolverMethod.Grnm, Observer = seen.Add }, file.Get("start").ReadComplex());

        double[][] expected = [.. trace.Trim().Split('\n').Select(line => line.Split(' ').Select(v => double.Parse(v, CultureInfo.InvariantCulture)).ToArray())];
        Assert.Equal(expected.Select(row => ((int)row[0], (int)row[1])), seen.Select(i => (i.Iteration, (int)i.Phase)));
        Assert.All(expected.Zip(seen), pair => Assert.Equal(pair.First[2], pair.Second.Objective, (1e-7 * pair.First[2]) + 1e-18));
        Assert.All(expected.Zip(seen), pair => Assert.Equal(pair.First[3], pair.Second.GradientNorm, (1e-7 * pair.First[3]) + 1e-11));
        Assert.Equal((SolveStatus.Converged, seen.Count - 1), (result.Status, result.GradientIterations + result.NewtonIterations));
        Assert.InRange(Signal.RelativeError(file.Get("x").ReadComplex(), x), 0, 1e-12);
    }

    [Fact]
    public void EveryConstantTakesEffect()
    {
        var plain = PlainProblem.Gaussian(20, 80, isComplex: false, seed: 1);
        var early = new GrnmOptions { GradientTolerance = 1e9 };
        GrnmOptions[] variants =
        [
            new(), early, new() { GradientDecrease = 0.8 }, new() { GradientShrink = 0.7 }, new() { NewtonTolerance = 1e-1 },
            new() { DampingFactor = 5 }, new() { DampingExponent = 1 }, new() { StartScale = 0.01 },
            early with { LastForcedGradientIteration = 5 }, early with { NewtonDecrease = 0.7 },
            early with { NewtonDecrease = 0.7, NewtonShrink = 0.1 },
        ];

        SolveResult[] results = [.. variants.Select(v => plain.Solve(new() { Method = SolverMethod.Grnm, Grnm = v }).Result)];

        Assert.All(results, result => Assert.Equal(SolveStatus.Converged, result.Status));
        Assert.Distinct(results);
    }
}
