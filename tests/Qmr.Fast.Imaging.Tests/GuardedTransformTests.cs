using System.Numerics;
using Qmr.Fast.Imaging.Masks;
using Qmr.Fast.Kinds.Operators;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging.Tests;

/// <summary>The transforms and whole solves, with every array against an inaccessible page.</summary>
public class GuardedTransformTests
{
    private const int LargestSide = 40;

    public static MatrixTheoryData<GuardSide, Field> Cases => new(Enum.GetValues<GuardSide>(), Enum.GetValues<Field>());

    // Every length on each side, beside one that is short but has strips, and then slivers, which have none.
    private static IEnumerable<(int Height, int Width)> Shapes => Enumerable.Range(1, LargestSide)
        .SelectMany(k => new[] { (k, 4 + (k % 5)), (4 + (k % 7), k) })
        .Concat([(1, 1), (1, 37), (19, 2), (33, 17)]);

    [Theory]
    [MemberData(nameof(Cases))]
    public void EveryProductStaysInBounds(GuardSide side, Field field) => Guard(side, () =>
    {
        foreach ((int height, int width) in Shapes)
        {
            new TransformTests().EveryProductMatchesTheDefiningSums(height, width, field);
        }
    });

    // The arguments have no padding, so the tails of the strips must stop at the last pixel.
    [Theory]
    [MemberData(nameof(Cases))]
    public unsafe void UnpaddedArgumentsAreNotOverrun(GuardSide side, Field field) => Guard(side, () =>
    {
        foreach ((int height, int width) in Shapes)
        {
            using MaskSet set = MaskSet.Create(new Scene(height, width, masks: 1, field).Masks, height, width, field);
            using var workspace = new Workspace(threads: 1);
            Transform transform = set.CreateTransform(workspace);
            Span<double> Ones(int length)
            {
                var span = new Span<double>(workspace.Arena.Allocate<double>(length), length);
                span.Fill(1);
                return span;
            }

            // xᵀAᴴAx = ‖Ax‖², however the product is made.
            Span<double> x = Ones(set.ColumnLength), y = Ones(2 * set.Dimension), back = Ones(x.Length);
            double energy = 0;
            foreach (Precision precision in Enum.GetValues<Precision>())
            {
                transform.Apply(0, x, y, precision);
                energy = Flat.SquaredNorm(y);
                back.Clear();
                transform.AddAdjoint(0, y, back, precision);
                Assert.Equal(1, Flat.Dot(x, back) / energy, 1e-5);
            }

            if (transform.Fused is { } fused)
            {
                fused.SetRows(0, y);
                fused.SetWeights(0, Ones(set.Dimension));
                fused.Multiply(x, rowShare: 0, weightShare: 1, back);
                Assert.Equal(1, Flat.Dot(x, back) / energy, 1e-5);
            }
        }
    });

    [Theory]
    [MemberData(nameof(Cases))]
    public void ASolveGivesTheSameBitsWhenGuarded(GuardSide side, Field field)
    {
        GuardedMemory.SkipUnlessSupported();
        foreach ((int height, int width) in Shapes)
        {
            var scene = new Scene(height, width, masks: 4, field);
            double[] b = new double[scene.Masks.Length];
            CodedDiffraction.Measure(scene.Masks, height, width, scene.Image, b);
            (SolveResult result, Complex[] x) = Solve(scene, b);

            Assert.NotEqual(SolveStatus.NumericalFailure, result.Status);
            Guard(side, () =>
            {
                (SolveResult guardedResult, Complex[] guardedX) = Solve(scene, b);
                Assert.Equal(result, guardedResult);
                Assert.Equal(x, guardedX);
            });
        }
    }

    private static void Guard(GuardSide side, Action work)
    {
        GuardedMemory.SkipUnlessSupported();
        Arena.Source = bytes => new GuardedMemory(bytes, side);
        try
        {
            work();
        }
        finally
        {
            Arena.Source = null;
        }
    }

    private static (SolveResult, Complex[]) Solve(Scene scene, double[] b)
    {
        int rank = scene.Width % 4 == 0 ? 2 : 1;
        using Measurements measurements = scene.Build();
        using var solver = new QmrSolver(measurements, new() { MaxIterations = 2, Restarts = 0, Rank = rank });
        int length = rank * scene.Image.Length;
        (double[] real, Complex[] complex) = (new double[length], new Complex[length]);
        return scene.Field == Field.Complex
            ? (solver.Solve(b, complex), complex)
            : (solver.Solve(b, real), [.. real.Select(value => (Complex)value)]);
    }
}
