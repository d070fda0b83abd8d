using System.IO.Compression;
using System.Numerics;

namespace Qmr.Fast.IO.Tests.Formats;

/// <summary>A truncated or altered file gives a result or our own error: no hang, crash or huge allocation.</summary>
public sealed class DamageTests : IDisposable
{
    private static readonly int Trials =
        int.TryParse(Environment.GetEnvironmentVariable("QMR_DAMAGE_TRIALS"), out int trials) ? trials : 400;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("x.npy", false)]
    [InlineData("x.npz", true)]
    [InlineData("x.mat", false)]
    [InlineData("x.csv", false)]
    public void OurOwnFiles(string name, bool hasChecksum)
    {
        DataFile.Write(_folder[name], OutputArray.Complex("A", [5, 3], Ramp.Values(15, isComplex: true)));
        Damage(_folder[name], hasChecksum);
    }

    [Fact]
    public void GzippedFiles()
    {
        using (var writer = new StreamWriter(
            new GZipStream(File.Create(_folder["b.csv.gz"]), CompressionLevel.Optimal)))
        {
            writer.Write(string.Join('\n', Enumerable.Range(1, 200)));
        }

        Damage(_folder["b.csv.gz"], hasChecksum: true);
    }

    [Fact]
    public void FilesFromSciPy()
    {
        ExternalProgram.Python(Ramp.Python + """
            S = sp.csc_matrix(cramp(3, 4))
            tree = dict(s=dict(A=cramp(2, 3), c=np.array([S, ramp(2), 'text'], object)))
            sio.savemat('v4.mat', dict(A=cramp(2, 3), S=S), format='4')
            sio.savemat('v6.mat', tree)
            sio.savemat('tree.mat', tree, do_compression=True)
            sio.savemat('packed.mat', dict(A=cramp(20, 3)), do_compression=True)
            sio.mmwrite('sparse', S)
            sio.mmwrite('dense', ramp(3, 3) + ramp(3, 3).T)
            sp.save_npz('packed', S.tobsr())
            """, _folder.Root);
        Assert.All(["v4.mat", "v6.mat", "sparse.mtx", "dense.mtx", "packed.npz"], name => Damage(_folder[name], false));
        Assert.All(["tree.mat", "packed.mat"], name => Damage(_folder[name], hasChecksum: true));
    }

    [Fact]
    public void FilesFromOctave()
    {
        ExternalProgram.Octave(
            "s.c = {[1 2i], 1:3, sparse([1 2]), 'text', eye(2)}; t = struct('a', {1, 2}); save x.txt", _folder.Root);
        Damage(_folder["x.txt"], hasChecksum: false);
    }

    [Theory]
    [InlineData("v7.3_struct.mat")]
    [InlineData("v7.3_sparse.mat")]
    [InlineData("v7.3_cell.mat")]
    public void FilesFromMatlab(string name)
    {
        File.WriteAllBytes(_folder[name], File.ReadAllBytes(Prerequisite.Shared("data/formats/mat_julia/" + name)));

        // PureHDF allocates some blocks at their stated size before it reads them.
        Damage(_folder[name], hasChecksum: false, allocationLimit: long.MaxValue);
    }

    private static void Damage(string path, bool hasChecksum, long allocationLimit = 1 << 26)
    {
        byte[] original = File.ReadAllBytes(path);
        List<Complex> expected = Ramp.ReadAll(path);
        var random = new Random(4);
        int refusals = 0;
        for (int trial = 0; trial < Trials; trial++)
        {
            File.WriteAllBytes(path, Alter(original, random));
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                // Damage to a name can hide a whole variable, but with a checksum it cannot change a value.
                List<Complex> values = Ramp.ReadAll(path);
                Assert.True(
                    !hasChecksum || values.Count == 0 || values.SequenceEqual(expected), $"Trial {trial} misread.");
            }
            catch (DataFileException error)
            {
                Assert.StartsWith(path, error.Message);
                Assert.DoesNotContain('\n', error.Message);
                refusals++;
            }

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, allocationLimit);
        }

        Assert.InRange(refusals, Trials / 10, Trials);
    }

    private static byte[] Alter(byte[] original, Random random)
    {
        byte[] bytes = [.. original];
        int at = random.Next(bytes.Length);
        switch (random.Next(5))
        {
            case 0:
                return bytes[..at];
            case 1:
                return [.. bytes[..at], .. "999999999"u8, .. bytes[at..]];
            case 2:
                bytes[at] ^= (byte)(1 << random.Next(8));
                return bytes;
            case 3:
                bytes.AsSpan(at, Math.Min(4, bytes.Length - at)).Fill(random.GetItems<byte>([0, 0x7F, 0xFF], 1)[0]);
                return bytes;
            default:
                bytes[at] = (byte)random.Next(256);
                return bytes;
        }
    }
}
