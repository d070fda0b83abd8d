namespace Qmr.Benchmarks.Search;

/// <summary>Small seeded problems with the structure that real ones have, each of a random size and noise.</summary>
internal static class Families
{
    private static readonly int[] Dimensions = [5, 8, 12, 20, 32];
    private static readonly int[] Redundancies = [2, 3, 5, 10];
    private static readonly double[] Noises = [0, 0, 0.01, 0.1];

    public static IReadOnlyList<(string Name, Func<int, Trial> Draw)> All { get; } =
    [
        Family("gaussian", set => set),
        Family("wishart", set => set.Squared(set.Pick(2, set.P, 4 * set.P))),
        Family("common-mean", set => set.Fill(() => set.Random.NextDouble())),
        Family("units", set => set.InUnits(set.Pick(3, 6))),
        Family("band", Band),
        Family("windows", Windows),
        Family("distances", set => set.Distances(), rank: 2),
        Family("distances-3d", set => set.Distances(), rank: 3),
        Family("band-shuffled", set => Band(set).Shuffled()),
        Family("band-rotated", set => Band(set).Rotated()),
        Family("band-heavy-tails", set => Band(set.Fill(() => set.Normal() / Math.Abs(set.Normal())))),
        Family("band-units", set => Band(set).InUnits(3)),
        Family("band-complex", Band, isComplex: true),
        Family("band-rank-2", Band, rank: 2),
        Family("band-sparse", Band, finish: (set, trial) => trial with { Build = set.BuildSparse }),
        Family("band-weighted", Band, finish: (set, trial) => set.Weighted(trial)),
        Family("band-outliers", Band, finish: (set, trial) => set.WithOutliers(trial)),
        Family("ring", Ring),
        Family("ring-complex", Ring, isComplex: true),
        Family("windows-complex", Windows, isComplex: true),
        Family("lattice", set => set.Keep((_, j, k) => Math.Abs((j / 4) - (k / 4)) + Math.Abs((j % 4) - (k % 4)) <= 1)),
        Family("tree", set => set.Keep((_, j, k) => j == k || (Math.Max(j, k) - 1) / 2 == Math.Min(j, k))),
        Family("scattered", set => set.Keep((_, _, _) => set.Random.NextDouble() < 6.0 / (set.P * set.P))),
    ];

    private static MatrixStack Band(MatrixStack set)
    {
        int width = set.Pick(1, 2, 3);
        return set.Keep((_, j, k) => Math.Abs(j - k) <= width);
    }

    private static MatrixStack Ring(MatrixStack set)
    {
        int width = set.Pick(1, 2, 3);
        return set.Keep((_, j, k) => Math.Min(Math.Abs(j - k), set.P - Math.Abs(j - k)) <= width);
    }

    // Each measurement sees four neighbouring entries.
    private static MatrixStack Windows(MatrixStack set) =>
        set.Keep((i, j, k) => Math.Min(j, k) >= i % (set.P - 3) && Math.Max(j, k) < (i % (set.P - 3)) + 4);

    private static (string, Func<int, Trial>) Family(
        string name,
        Func<MatrixStack, MatrixStack> shape,
        bool isComplex = false,
        int rank = 1,
        Func<MatrixStack, Trial, Trial>? finish = null)
    {
        return (name, Draw);

        Trial Draw(int seed)
        {
            var random = new Random(seed);
            int p = random.GetItems(Dimensions, 1)[0];
            int n = p * rank * (isComplex ? 2 : 1) * random.GetItems(Redundancies, 1)[0];
            MatrixStack set = shape(new MatrixStack(random, n, p, isComplex, rank));
            Trial trial = set.Measure(set.Pick(Noises));
            return finish?.Invoke(set, trial) ?? trial;
        }
    }
}
