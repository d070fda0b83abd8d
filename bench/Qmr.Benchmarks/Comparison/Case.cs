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
        Sparse => ["sparse"],
        SparseOrdered => ["sparse-ordered"],
        _ => [],
    };

    public static bool IsPeer(string solver) => solver is not (Ours or OurGrnm);
}

/// <summary>How many times faster a solver of ours should be than a peer; no peer means the fastest.</summary>
internal sealed record Floor(double Factor, string? Peer = null, string Solver = Solvers.Ours);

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
        Floor[] withGrnm = [new(4), new(35, Solvers.Grnm), new(10, Solvers.Grnm, Solvers.OurGrnm)];
        return
        [
            Gaussian(Ensemble.Real, 8, everyone, new Floor(4)),
            Gaussian(Ensemble.Real, 32, everyone, new Floor(4)),
            Gaussian(Ensemble.Real, 100, everyone, withGrnm),
            Gaussian(Ensemble.Complex, 100, everyone, withGrnm) with { Seeds = 5, Rounds = 2 },
            Gaussian(Ensemble.Real, 250, everyone, new Floor(3)) with { Seeds = 3, Rounds = 2, Threads = [1, 2] },
            Gaussian(Ensemble.Real, 500, large, new Floor(3)) with { Seeds = 3, Rounds = 1, Threads = [1, 2] },
            Gaussian(Ensemble.Rows, 100, [Solvers.Ours, Solvers.NumPy, Solvers.SciPy], new Floor(4, Solvers.NumPy)),
            Grid(1354),
            Grid(2869, new Floor(5, Solvers.Sparse)),
        ];

        Case Gaussian(Ensemble ensemble, int size, string[] entrants, params Floor[] floors)
        {
            string kind = ensemble.ToString().ToLowerInvariant();
            int p = settings.Dimension(size);
            return new(
                $"{kind}-{size}", $"{kind} p = {p}", seed => new GaussianInstance(ensemble, p, seed), entrants, floors);
        }

        Case Grid(int size, params Floor[] floors)
        {
            string[] entrants = [Solvers.Ours, Solvers.Sparse, Solvers.SparseOrdered];
            int buses = settings.Dimension(size);
            Case synthetic =
                new($"grid-{size}", $"synthetic grid, {buses} buses", Create, entrants, floors) { Seeds = 3 };
            return grids is null ? synthetic : synthetic with { Title = $"PEGASE grid, {size} buses", Seeds = 1, Rounds = 9 };

            Instance Create(ulong seed) => grids is null
                ? SyntheticGrid.Create(buses, seed)
                : GridInstance.Read(Path.Combine(grids, $"pegase{size}"));
        }
    }
}
