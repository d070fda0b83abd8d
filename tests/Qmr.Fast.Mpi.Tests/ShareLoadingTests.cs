using System.Numerics;
using Qmr.Fast.IO;
using Qmr.Fast.IO.Problems;

namespace Qmr.Fast.Mpi.Tests;

/// <summary>Three shares of each way of storing A, against the whole read by one process.</summary>
public sealed class ShareLoadingTests(ShareLoadingTests.Files files) : IClassFixture<ShareLoadingTests.Files>
{
    [Theory]
    [InlineData("first.npy", "b.npy")]
    [InlineData("last.npy", "b.npy")]
    [InlineData("fortran.npy", "b.npy")]
    [InlineData("single.npy", "b.npy")]
    [InlineData("flat.npy", "b.npy")]
    [InlineData("packed.npz", "b.npy")]
    [InlineData("plain.mat", "b.npy")]
    [InlineData("packed.mat", "b.npy")]
    [InlineData("cells.mat", "b.npy")]
    [InlineData("sparse.npz", "b.npy", MeasurementKind.Dense)]
    [InlineData("first.npy", "batch.npy")]
    [InlineData("skewed.npy", "b.npy")]
    [InlineData("skewed.npy", "twice.npy")]
    [InlineData("rows.csv", "intensities.npy")]
    [InlineData("columns.npy", "intensities.npy")]
    [InlineData("mostly-symmetric.npy", "folded.npy")]
    [InlineData("factors.npy", "energies.npy", MeasurementKind.Factors)]
    public void SharesAreReadAsTheWholeIs(string a, string b, MeasurementKind? kind = null)
    {
        var options = new ProblemOptions { B = files.Path(b), Sigma = files.Path("sigma.npy"), Kind = kind };
        var whole = Solve(files.Path(a), options, null);
        var shares =
            ThreadRanks.Run(3, ranks => Solve(files.Path(a), options with { Sharing = new Sharing(ranks) }, ranks));

        Assert.Equal(whole.Count, shares.Sum(share => share.Count));
        Assert.All(shares, share => Assert.InRange(share.Count, 13, 16));
        Assert.All(shares, share => Assert.Equal(whole.Remarks, share.Remarks));
        Assert.All(shares, share => Assert.InRange(Sample.Distance(whole.X, share.X), 0, 1e-10));
    }

    [Theory]
    [InlineData("nan-first.npy", "A[30, 1, 2]")]
    [InlineData("nan-last.npy", "A[1, 2, 30]")]
    public void OnlyItsOwnerReadsABadValueAndNamesItsPlaceInTheFile(string a, string place)
    {
        Exception[] errors = ThreadRanks.Run(3, ranks => Record.Exception(() =>
            Problem.Load(files.Path(a), new() { B = files.Path("b.npy"), Sharing = new Sharing(ranks) }).Dispose()));

        Assert.Equal([null, null], errors[..2]);
        Assert.Contains(place, errors[2].Message);
    }

    private static (int Count, string[] Remarks, Complex[] X) Solve(string a, ProblemOptions options, ThreadRanks ranks)
    {
        using Problem problem = Problem.Load(a, options);
        Measurements held = problem.Measurements;
        using var solver = new QmrSolver(held, new() { Transport = ranks, Tolerance = 1e-13 });
        solver.SetStandardDeviations(problem.GetStandardDeviations());
        var results = new SolveResult[problem.BatchSize];
        Complex[] x = Sample.Solve(solver, problem.B.ToArray(), held.Dimension, held.Field == Field.Complex, results);
        return (held.Count, [.. problem.Notes, .. problem.Warnings.Select(warning => warning.Message)], x);
    }

    public sealed class Files : IDisposable
    {
        private const string Script = """
            import numpy as np, scipy.io, scipy.sparse
            draw = np.random.default_rng(1).standard_normal
            n, p = 41, 4
            noise = lambda: 0.01 * draw(n)
            G = draw((n, p, p)) + 1j * draw((n, p, p))
            A, x = G + G.conj().transpose(0, 2, 1), draw(p) + 1j * draw(p)
            measure = lambda A, x: np.einsum('j,ijk,k->i', x.conj(), A, x)
            last, skewed, broken = A.transpose(1, 2, 0).copy(), A.copy(), A.real.copy()
            skewed[[3, 29, 40], 0, 1] += 0.1
            broken[30, 1, 2] = np.nan
            rows, factors, folded = draw((n, 3)), draw((n, 2, 3)), draw((n, 4))
            folded[:28, 1] = folded[:28, 2]
            for name, array in {
                'first': A, 'last': last, 'fortran': np.asfortranarray(A), 'single': A.astype('>c8'),
                'flat': A.reshape(n, -1), 'skewed': skewed, 'columns': rows.T.copy(), 'factors': factors,
                'mostly-symmetric': folded, 'nan-first': broken, 'nan-last': broken.transpose(1, 2, 0).copy(),
                'b': measure(A, x).real + noise(), 'twice': measure(skewed, x) + noise(),
                'batch': np.stack([measure(A, v).real + noise() for v in (x, x[::-1])], 1),
                'intensities': (rows @ x.real[:3]) ** 2 + noise(), 'folded': (folded @ x.real) ** 2 + noise(),
                'energies': ((factors @ x.real[:3]) ** 2).sum(1) + noise(), 'sigma': np.linspace(0.005, 0.02, n),
            }.items():
                np.save(name, array)
            cells = np.empty(n, object)
            cells[:] = [a.real if i < 14 else a for i, a in enumerate(A)]
            np.savez_compressed('packed', A=A)
            np.savetxt('rows.csv', rows, delimiter=',')
            scipy.io.savemat('plain.mat', {'A': A})
            scipy.io.savemat('packed.mat', {'A': last}, do_compression=True)
            scipy.io.savemat('cells.mat', {'A': cells})
            scipy.sparse.save_npz('sparse', scipy.sparse.csr_matrix(A.reshape(n, -1)))
            """;

        private readonly ScratchFolder _folder = new();
        private readonly Lazy<string> _written;

        public Files() => _written = new(() => ExternalProgram.Python(Script, _folder.Root));

        public string Path(string name)
        {
            _ = _written.Value;
            return _folder[name];
        }

        public void Dispose() => _folder.Dispose();
    }

    private sealed class Sharing(ThreadRanks ranks) : ISharing
    {
        public (int First, int Count) ShareOf(int count) => ranks.ShareOf(count);

        public void Agree(string facts)
        {
            Span<double> bounds = [facts.GetHashCode(), -(double)facts.GetHashCode()];
            ranks.Max(bounds);
            Assert.Equal(bounds[0], -bounds[1]);
        }

        public void Max(Span<double> values) => ranks.Max(values);
    }
}
