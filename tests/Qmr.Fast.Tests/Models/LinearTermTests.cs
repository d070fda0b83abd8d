using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Models;

public class LinearTermTests
{
    public static MatrixTheoryData<bool, double> Strengths => new([false, true], [1e-4, 1e-2, 1, 1e4]);

    [Theory, MemberData(nameof(Strengths))]
    public void TermsOfAnyStrengthFixTheSignOrPhase(bool isComplex, double strength)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            PlainProblem plain = PlainProblem.Gaussian(10, 80, isComplex, seed);
            Complex[] terms =
                [.. PlainProblem.RandomVector(new Random(seed + 100), 800, isComplex).Select(c => strength * c)];
            double[] b = [.. plain.B.Select((q, i) =>
                q + terms.Skip(10 * i).Zip(plain.Truth, (c, value) => (Complex.Conjugate(c) * value).Real).Sum())];
            using Measurements quadratic = plain.Build(), measurements = quadratic.WithLinearTerms(terms);
            using var solver = new QmrSolver(measurements);
            (var x, double[] real) = (new Complex[10], new double[10]);

            SolveResult result = isComplex ? solver.Solve(b, x) : solver.Solve(b, real);

            Assert.Equal((SolveStatus.Converged, isComplex ? 60 : 70), (result.Status, result.DegreesOfFreedom));
            Assert.InRange(ModelCase.Distance(plain.Truth, isComplex ? x : [.. real.Select(v => (Complex)v)]), 0, 1e-8);
        }
    }

    [Theory]
    [InlineData(MeasurementKind.Dense)]
    [InlineData(MeasurementKind.Sparse)]
    [InlineData(MeasurementKind.Factors)]
    public void RangesInMapCoordinatesGiveTheAnswerOfLocalOnes(MeasurementKind kind)
    {
        double[] identities =
            [.. Enumerable.Range(0, 72).Select(at => at % 9 % 4 == 0 ? 1.0 : 0)], origin = [4e5, 4e6, 0];
        using Measurements squares = kind switch
        {
            MeasurementKind.Dense => Measurements.Dense(identities, 8, 3),
            MeasurementKind.Factors => Measurements.Factors(identities, 8, 3, 3),
            _ => Measurements.Sparse(
                [.. Enumerable.Range(0, 24).Select(k => new SparseEntry(k / 3, k % 3, k % 3, 1))], 8, 3, Field.Real),
        };
        for (int seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            double[] Draw(double size) => [.. origin.Select(_ => size * ((2 * random.NextDouble()) - 1))];
            (double[][] anchors, double[] truth) = ([.. Enumerable.Range(0, 8).Select(_ => Draw(50))], Draw(30));
            double[] ranges = [.. anchors.Select(a =>
                Math.Sqrt(a.Zip(truth, (u, v) => (u - v) * (u - v)).Sum()) + (0.05 * PlainProblem.Normal(random)))];

            double[] local = Locate(anchors, ranges, start: truth);
            double[] mapped =
                Locate([.. anchors.Select(a => a.Zip(origin, (u, v) => u + v).ToArray())], ranges, start: null);

            Assert.All(Enumerable.Range(0, 3), k => Assert.Equal(local[k], mapped[k] - origin[k], 1e-3));
            Assert.All(Enumerable.Range(0, 3), k => Assert.Equal(truth[k], local[k], 1.0));
        }

        double[] Locate(double[][] anchors, double[] ranges, double[] start)
        {
            using Measurements measurements =
                squares.WithLinearTerms([.. anchors.SelectMany(a => a).Select(v => -2 * v)]);
            using var solver = new QmrSolver(measurements);
            double[] b =
                [.. anchors.Zip(ranges, (a, d) => (d * d) - a.Sum(v => v * v))], x = [.. start ?? new double[3]];
            Assert.Equal(SolveStatus.Converged, (start is null ? solver.Solve(b, x) : solver.Refine(b, x)).Status);
            return x;
        }
    }

    [Fact]
    public void AnIslandWithoutALinearTermKeepsItsFreePhase()
    {
        // Two islands of two entries, each with its squares and its product measured twice; x₀ is also read directly.
        Complex j = Complex.ImaginaryOne;
        Complex[] truth = [1 + j, 2 - j, -1 + (2 * j), 0.5 - j];
        (int Row, int Column, Complex Value)[] forms = [(0, 0, 1), (1, 1, 1), (0, 1, 1), (0, 1, j)];
        SparseEntry[] entries = [.. Enumerable.Range(0, 16).Select(i => new SparseEntry(
            i, forms[i % 4].Row + (i / 8 * 2), forms[i % 4].Column + (i / 8 * 2), forms[i % 4].Value))];
        double[] b = [.. entries.Select(e => (Complex.Conjugate(truth[e.Row]) * e.Value * truth[e.Column]).Real), 1, 1];
        using var quadratic = Measurements.Sparse(entries, 18, 4, Field.Complex);
        using Measurements measurements =
            quadratic.WithLinearTerms([new LinearEntry(16, 0, 1), new LinearEntry(17, 0, j)]);
        using var solver = new QmrSolver(measurements);
        var x = new Complex[4];

        SolveResult result = solver.Solve(b, x);

        Assert.Equal((SolveStatus.Converged, 18 - 4 - 3), (result.Status, result.DegreesOfFreedom));
        Assert.InRange(ModelCase.Distance(truth[..2], x[..2]), 0, 1e-10);
        Assert.InRange(Signal.RelativeError(truth.AsSpan(2), x.AsSpan(2)), 0, 1e-10);
        Assert.Equal([2, 3], Assert.Single(solver.Check(b, x)).Indices);
    }

    [Fact]
    public void BoundsAndSupportsAreExactAboutADistantOrigin()
    {
        // Ranges to a point at (1000, −0.5, 0), which may not be negative and whose last entry is known.
        double[][] anchors = [[990, 9, 3], [1012, 7, -4], [1008, -11, 5], [993, -8, -6], [1001, 14, 9]];
        double[] b = [.. anchors.Select(a => 1e6 + 0.25 - (2000 * a[0]) + a[1])], x = new double[3];
        using var squares =
            Measurements.Dense([.. Enumerable.Range(0, 45).Select(at => at % 9 % 4 == 0 ? 1.0 : 0)], 5, 3);
        using Measurements measurements = squares.WithLinearTerms([.. anchors.SelectMany(a => a).Select(v => -2 * v)]);
        using var solver =
            new QmrSolver(measurements, new() { Nonnegative = true, Support = new[] { true, true, false } });

        Assert.Equal(SolveStatus.Converged, solver.Solve(b, x).Status);
        Assert.Equal([1000, 0, 0], [Math.Round(x[0]), x[1], x[2]]);
    }

    [Fact]
    public void BadTermsAreNamedAndTheMatricesOutliveTheirFirstOwner()
    {
        var squares = Measurements.Dense([1.0, 1.0], count: 2, dimension: 1);
        Assert.Contains("2", Assert.Throws<ArgumentException>(() => squares.WithLinearTerms([1.0])).Message);
        Assert.Contains(
            "[1]", Assert.Throws<ArgumentException>(() => squares.WithLinearTerms([1, double.NaN])).Message);
        Assert.Contains(
            "indices run", Assert.Throws<ArgumentException>(() => squares.WithLinearTerms([new LinearEntry(0, 1, 1)]))
                .Message);
        using Measurements measurements = squares.WithLinearTerms([1.0, -1.0]);
        squares.Dispose();
        using var solver = new QmrSolver(measurements);
        double[] x = [0];

        solver.Solve([6, 12], x);

        Assert.Equal(-3, x[0], 1e-12);
    }
}
