using Qmr.Benchmarks.Problems;
using Qmr.Fast.Synthetic;

namespace Qmr.Benchmarks.Comparison;

/// <summary>The columns of the comparison.</summary>
internal static class Solvers
{
    public const string Ours = "Qmr.Fast";
    public const string OurGrnm = "Qmr.Fast `grnm`";
    public const string NumPy = "tuned NumPy";
    public const string Grnm = "GRNM in NumPy";
    public const string SciPy = "SciPy `least_squares`";
    public const string Ceres = "Ceres";
    public const string Tiny = "Ceres `TinySolver`";
    public const string MathNet = "Math.NET";
    public const string Sparse = "SciPy Gauss-Newton";
    public const string SparseOrdered = "SciPy Gauss-Newton, order kept";

    /// <summary>The methods of bench/peers/serve.py behind a column. The fastest of them stands for it.</summary>
    public static string[] PythonMethods(string solver) => solver switch
    {
        NumPy => ["newton"],
        Grnm => ["grnm"],
        SciPy => ["lm", "trf"],
        Ceres => ["ceres-eigen", "ceres-lapack"],
        Tiny => ["tiny-fixed", "tiny-dynamic"],
        Sparse => ["sparse"],
        SparseOrdered => ["sparse-ordered"],
        _ => [],
    };

    public static bool IsPeer(string solver) => solver is not (Ours or OurGrnm);
}

/// <summary>Where a time begins.</summary>
internal enum Clock
{
    /// <summary>With everything built that depends only on the matrices.</summary>
    Repeated,

    /// <summary>With the caller's arrays in memory.</summary>
    FromArrays,

    /// <summary>With .npy files in the page cache.</summary>
    FromFile,
}

/// <summary>How many times faster a solver of ours should be than a peer; no peer means the fastest.</summary>
internal sealed record Floor(
    double Factor, string? Peer = null, string Solver = Solvers.Ours, Clock Clock = Clock.Repeated)
{
    public int Threads { get; init; } = 1;
}

/// <summary>A family of problems, who solves it and on how many threads.</summary>
internal sealed record Case(string Name, string Title, Func<ulong, Instance> Create, string[] Entrants, Floor[] Floors)
{
    public int Seeds { get; init; } = 7;

    public int Rounds { get; init; } = 3;

    public int[] Threads { get; init; } = [1];

    public static Case[] All(Settings settings, string? grids)
    {
        string[] large = [Solvers.Ours, Solvers.NumPy, Solvers.SciPy, Solvers.Ceres];
        string[] everyone = [.. large, Solvers.MathNet, Solvers.Grnm, Solvers.OurGrnm];
        string[] small = [.. large, Solvers.Tiny, .. everyone[large.Length..]];
        Floor fromFile = new(1.2, Clock: Clock.FromFile), twoThreads = new(3) { Threads = 2 };
        Floor[] oneSolve = [new(1.5, Clock: Clock.FromArrays), fromFile];
        Floor[] withGrnm = [new(7), new(35, Solvers.Grnm), new(10, Solvers.Grnm, Solvers.OurGrnm), .. oneSolve];
        Floor[] ofLarge = [new(6.5), twoThreads, .. oneSolve];
        return
        [
            Gaussian(Ensemble.Real, 8, small, new Floor(7), fromFile) with { Rounds = 2 },
            Gaussian(Ensemble.Real, 32, small, new Floor(6), fromFile) with { Rounds = 2 },
            Gaussian(Ensemble.Real, 100, everyone, withGrnm) with { Rounds = 2 },
            Gaussian(Ensemble.Complex, 100, everyone, withGrnm) with { Seeds = 5, Rounds = 2 },
            Gaussian(Ensemble.Real, 250, everyone, ofLarge) with { Seeds = 3, Rounds = 2, Threads = [1, 2] },
            Gaussian(Ensemble.Real, 500, large, ofLarge) with { Seeds = 2, Rounds = 1, Threads = [1, 2] },
            Noisy(100, oneSolve) with { Seeds = 5, Rounds = 2 },
            Noisy(250, [new(5.5), .. oneSolve]) with { Seeds = 3, Rounds = 2 },
            Wishart(100) with { Seeds = 5, Rounds = 2 },
            Gaussian(Ensemble.Rows, 100, large[..3], new Floor(4, Solvers.NumPy)) with { Seeds = 5, Rounds = 2 },
            Grid(1354),
            Grid(2869, new Floor(5)),
        ];

        Case Gaussian(Ensemble ensemble, int size, string[] entrants, params Floor[] floors)
        {
            string kind = ensemble.ToString().ToLowerInvariant();
            int p = settings.Dimension(size);
            return new(
                $"{kind}-{size}", $"{kind} p = {p}", seed => new GaussianInstance(ensemble, p, seed), entrants, floors);
        }

        Case Noisy(int size, Floor[] floors)
        {
            // The root mean square of b is about p.
            int p = settings.Dimension(size);
            return new(
                $"noisy-{size}",
                $"real p = {p}, 1% noise",
                seed => new GaussianInstance(Ensemble.Real, p, seed, noise: 0.01 * p),
                large,
                floors);
        }

        Case Wishart(int size)
        {
            int p = settings.Dimension(size);
            return new($"wishart-{size}", $"Wishart p = {p}", seed => new WishartInstance(p, seed), large, oneSolve);
        }

        Case Grid(int size, params Floor[] floors)
        {
            string[] entrants = [Solvers.Ours, Solvers.Sparse, Solvers.SparseOrdered];
            int buses = settings.Dimension(size);
            Case synthetic =
                new($"grid-{size}", $"synthetic grid, {buses} buses", Create, entrants, floors) { Seeds = 3 };
            return grids is null
                ? synthetic
                : synthetic with { Title = $"PEGASE grid, {size} buses", Seeds = 1, Rounds = 7 };

            Instance Create(ulong seed) => grids is null
                ? SyntheticGrid.Create(buses, seed)
                : GridInstance.Read(Path.Combine(grids, $"pegase{size}"));
        }
    }
}
