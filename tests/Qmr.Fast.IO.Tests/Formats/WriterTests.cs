using System.Numerics;

namespace Qmr.Fast.IO.Tests.Formats;

public sealed class WriterTests : IDisposable
{
    private static readonly double[] Awkward = [0.1, -1.0 / 3, 5e-324, double.MaxValue, double.NegativeInfinity, 1e22];
    private static readonly OutputArray Real = OutputArray.Real("x", [6], Awkward);
    private static readonly OutputArray Cube = OutputArray.Complex("A", [2, 3, 4], Ramp.Values(24, isComplex: true));

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void NumPyAndSciPyReadBackExactly()
    {
        WriteAll();
        ExternalProgram.Python(Ramp.Python + """
            x = np.array([0.1, -1 / 3, 5e-324, np.finfo(float).max, -np.inf, 1e22])
            same = np.testing.assert_array_equal
            same(np.load('A.npy'), cramp(2, 3, 4))
            same(np.loadtxt('x.csv'), x)
            same(np.loadtxt('z.csv', delimiter=',', skiprows=1).view(complex), cramp(3, 2))
            for f in np.load('all.npz'), sio.loadmat('all.mat', squeeze_me=True):
                same(f['A'], cramp(2, 3, 4))
                same(f['x'], x)
            """, _folder.Root);
    }

    [Fact]
    public void OctaveReadsBackExactly()
    {
        WriteAll();
        ExternalProgram.Octave(Ramp.Octave + """
            load all.mat
            assert(A, cramp([2 3 4]));
            assert(x, [0.1; -1/3; 5e-324; realmax; -Inf; 1e22]);
            assert(csvread("x.csv"), x);
            z = csvread("z.csv", 1, 0);
            assert(complex(z(:, 1:2:end), z(:, 2:2:end)), cramp([3 2]));
            """, _folder.Root);
    }

    [Theory]
    [InlineData("x.npy")]
    [InlineData("x.npz")]
    [InlineData("x.mat")]
    [InlineData("x.csv")]
    public void WeReadBackExactly(string name)
    {
        DataFile.Write(_folder[name], OutputArray.Real(
            "x", [3, 2], (i, row) => ((double[])[(2 * i) + 1, (2 * i) + 2]).CopyTo(row)));
        Ramp.Check(_folder[name], "float64", 3, 2);
        DataFile.Write(_folder[name], OutputArray.Complex("x", [3, 2], Ramp.Values(6, isComplex: true)));
        Ramp.Check(_folder[name], "complex128", 3, 2);
        DataFile.Write(_folder[name], Real);
        Assert.Equal(Awkward.Select(value => (Complex)value), Ramp.ReadAll(_folder[name]));
    }

    [Theory]
    [InlineData("x.npy")]
    [InlineData("x.npz")]
    [InlineData("x.mat")]
    [InlineData("x.csv")]
    public void AnExistingFileSurvivesAFailure(string name)
    {
        File.WriteAllText(_folder[name], "earlier");
        OutputArray failing = OutputArray.Real("x", [2, 2], (_, _) => throw new OperationCanceledException());
        Assert.Throws<OperationCanceledException>(() => DataFile.Write(_folder[name], failing));
        DataFile.CheckWritable(_folder[name]);
        Assert.Equal("earlier", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Root))));
    }

    [Fact]
    public void RefusesWhatCannotBeWritten()
    {
        Assert.Contains("must end in", Refusal("x.txt", Real));
        Assert.Contains("holds one array", Refusal("x.npy", Real, Cube));
        Assert.Contains("2×3×4", Refusal("x.csv", Cube));
        Assert.Contains("no such folder", Refusal("absent/x.npy", Real));
        Assert.Contains("use .npz", Refusal("x.mat", OutputArray.Real("A", [2000, 500, 500], (_, _) => { })));
        Assert.Empty(Directory.GetFiles(_folder.Root));
    }

    private string Refusal(string name, params OutputArray[] arrays) =>
        Assert.Throws<DataFileException>(() => DataFile.Write(_folder[name], arrays)).Message;

    private void WriteAll()
    {
        DataFile.Write(_folder["A.npy"], Cube);
        DataFile.Write(_folder["x.csv"], Real);
        DataFile.Write(_folder["z.csv"], OutputArray.Complex("z", [3, 2], Ramp.Values(6, isComplex: true)));
        DataFile.Write(_folder["all.npz"], Cube, Real);
        DataFile.Write(_folder["all.mat"], Cube, Real);
    }
}
