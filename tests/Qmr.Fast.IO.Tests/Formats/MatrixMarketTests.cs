using System.Numerics;

namespace Qmr.Fast.IO.Tests.Formats;

public sealed class MatrixMarketTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ReadsEverySymmetryAsSciPyWritesIt()
    {
        ExternalProgram.Python(Ramp.Python + """
            import gzip
            a = cramp(3, 3) ** 2
            kinds = {'general': a, 'symmetric': a + a.T, 'skew-symmetric': a - a.T, 'hermitian': a + a.conj().T}
            for name, m in kinds.items():
                np.save(name, m)
                sio.mmwrite(name + '-array', m, symmetry=name)
                with gzip.open(name + '.mtx.gz', 'wb') as f:
                    sio.mmwrite(f, sp.coo_matrix(m), symmetry=name)
            """, _folder.Root);
        foreach (string name in new[] { "general", "symmetric", "skew-symmetric", "hermitian" })
        {
            using DataFile sparse = DataFile.Open(_folder[name + ".mtx.gz"]);
            List<Complex> expected = Ramp.ReadAll(_folder[name + ".npy"]);
            Assert.Equal(expected, Ramp.ReadAll(_folder[name + "-array.mtx"]));
            Assert.Equal(expected, sparse.Variables[0].ReadComplex());
        }
    }

    [Fact]
    public void AWideMatrixCostsOnlyItsEntries()
    {
        using DataFile file = DataFile.Open(Save("coordinate real general\n2 9000000000 1\n2 8000000000 1.5"));
        Assert.Equal([new ArrayEntry(1, 7_999_999_999, 1.5)], file.Variables[0].ReadEntries());
    }

    [Theory]
    [InlineData("coordinate real general\n2 2 2\n1 1 1", "ends after 1 of its 2")]
    [InlineData("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "line 4: there are more entries")]
    [InlineData("coordinate real general\n2 2 1\n0 1 1", "line 3: the row 0 is outside 1 to 2")]
    [InlineData("coordinate real general\n2 2 1\n1 1 1 2", "one item more")]
    [InlineData("coordinate complex general\n2 2 1\n1 1 1", "a value is missing")]
    [InlineData("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "keep one triangle")]
    [InlineData("array real symmetric\n2 3", "must be square")]
    [InlineData("array real general\n100000000 100000000\n1", "ends after 1")]
    [InlineData("array pattern general\n1 1", "the banner must be")]
    public void NamesTheFault(string text, string message) => Assert.Contains(message, Ramp.Refusal(Save(text)));

    private string Save(string text)
    {
        File.WriteAllText(_folder["a.mtx"], "%%MatrixMarket matrix " + text);
        return _folder["a.mtx"];
    }
}
