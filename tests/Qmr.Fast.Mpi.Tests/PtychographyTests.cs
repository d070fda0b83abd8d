using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Mpi.Tests;

[Collection(nameof(Launcher))]
public sealed class PtychographyTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("scan.npz")]
    [InlineData("scan.mat")]
    public void RanksGiveTheSingleProcessObject(string file)
    {
        ExternalProgram.Python(
            """
            import numpy as np, scipy.io
            rng = np.random.default_rng(0)
            at = np.array([(3 * i, 3 * j) for i in range(5) for j in range(5)]) + rng.integers(0, 3, (25, 2))
            probe = np.exp((-10 + 20j) * ((np.mgrid[:16, :16] / 16 - 0.5) ** 2).sum(0))
            image = np.exp(1j * rng.random(at.max(0) + 16))
            patterns = rng.poisson(abs(np.fft.fft2([probe * image[r:r + 16, c:c + 16] for r, c in at])) ** 2)
            np.savez('scan.npz', patterns=patterns, positions=at, probe=probe)
            scipy.io.savemat('scan.mat', dict(np.load('scan.npz')))
            """,
            _folder.Root);
        Complex[] On(int ranks)
        {
            Launcher.Run(Launcher.Mpich, _folder.Root, ranks, Launcher.Qmr($"ptychography {file} --mpi --out o.npz"))
                .Succeeded();
            using DataFile written = DataFile.Open(_folder["o.npz"]);
            return written.Get("object").ReadComplex();
        }

        Assert.InRange(Sample.Distance(On(1), On(2)), 0, 1e-3);
    }
}
