using System.Numerics;

namespace Qmr.Fast.IO.Tests.Formats;

public sealed class NumPyTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ReadsEveryTypeOrderAndVersion()
    {
        string[] lines = Python("""
            arrays = {}
            for code in 'bBhHiIqQefdgFDG':
                for end in '<>':
                    for order in 'CF':
                        t = np.dtype(code).newbyteorder(end)
                        name = f'v{len(arrays)}'
                        arrays[name] = (cramp if t.kind == 'c' else ramp)(2, 3, 4).astype(t, order=order)
                        with open(name + '.npy', 'wb') as f:
                            np.lib.format.write_array(f, arrays[name], version=(len(arrays) % 3 + 1, 0))
                        print(name, t.name)
            np.savez('plain.npz', **arrays)
            np.savez_compressed('packed.npz', **arrays)
            import zipfile
            zipfile.ZIP64_LIMIT = 10
            np.savez('zip64.npz', **arrays)
            """).Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

        Assert.Equal(60, lines.Length);
        foreach (string archive in new[] { "plain.npz", "packed.npz", "zip64.npz" })
        {
            using DataFile file = DataFile.Open(_folder[archive]);
            foreach (string[] words in lines.Select(line => line.Split(' ')))
            {
                Ramp.Check(file.Get(words[0]), words[1], 2, 3, 4);
                Ramp.Check(_folder[words[0] + ".npy"], words[1], 2, 3, 4);
            }
        }
    }

    [Fact]
    public void ReadsLongDoubleFromEitherKindOfMachine()
    {
        Python("""
            values = [0.0, 1.0, -0.1, 1e300, np.inf]
            np.save('native.npy', np.array(values, np.longdouble))
            def binary128(x):
                bits = int(np.float64(x).view(np.uint64))
                exponent = bits >> 52 & 0x7FF
                exponent = 0x7FFF if exponent == 0x7FF else exponent and exponent + 16383 - 1023
                return (bits >> 63 << 127 | exponent << 112 | bits % 2**52 << 60).to_bytes(16, 'little')
            with open('arm.npy', 'wb') as f:
                np.lib.format.write_array_header_1_0(f, dict(descr='<f16', fortran_order=False, shape=(5,)))
                f.write(b''.join(map(binary128, values)))
            """);
        Complex[] expected = [0, 1, -0.1, 1e300, double.PositiveInfinity];
        Assert.Equal(expected, Ramp.ReadAll(_folder["native.npy"]));
        Assert.Equal(expected, Ramp.ReadAll(_folder["arm.npy"]));
    }

    [Fact]
    public void ReadsEverySparseLayout()
    {
        Python("""
            for layout in 'csr', 'csc', 'coo', 'dia':
                sp.save_npz(layout, sp.coo_matrix(cramp(4, 6)).asformat(layout))
            sp.save_npz('bsr', sp.bsr_matrix(cramp(4, 6), blocksize=(2, 3)), compressed=False)
            sp.save_npz('wide', sp.csr_matrix(([7.0], ([1], [2**35])), shape=(3, 2**36)))
            """);
        Assert.All(
            ["csr", "csc", "coo", "dia", "bsr"], layout => Ramp.Check(_folder[layout + ".npz"], "complex128", 4, 6));
        using DataFile wide = DataFile.Open(_folder["wide.npz"]);
        Assert.Equal([new ArrayEntry(1, 1L << 35, 7)], wide.Variables[0].ReadEntries());
    }

    [Fact]
    public void PicklesAreRefusedWithoutBlockingOtherArrays()
    {
        Python("np.savez('mixed', A=np.array([{}, []], object), b=ramp(3), note='text', t=np.zeros(2, 'f8,i4'))");
        using DataFile file = DataFile.Open(_folder["mixed.npz"]);
        Ramp.Check(file.Get("B"), "float64", 3);
        Assert.Contains("numpy.stack", Assert.Throws<DataFileException>(file.Get("A").ReadReal).Message);
        Assert.Contains("record array", Assert.Throws<DataFileException>(file.Get("t").ReadReal).Message);
        Assert.Contains("b (3 float64)", Assert.Throws<DataFileException>(() => file.Get("sigma")).Message);
    }

    [Fact]
    public void AnExactNameWinsAndATieIsRefused()
    {
        DataFile.Write(
            _folder["x.npz"], OutputArray.Real("ab", [], new[] { 1.0 }), OutputArray.Real("AB", [], new[] { 2.0 }));
        using DataFile file = DataFile.Open(_folder["x.npz"]);
        Assert.Equal([2.0], file.Get("AB").ReadReal());
        Assert.Contains("more than one", Assert.Throws<DataFileException>(() => file.Find("Ab")).Message);
    }

    [Fact]
    public void ReadersOfOneArrayAreIndependent()
    {
        Python("np.savez_compressed('x', A=np.asfortranarray(ramp(2, 3)))");
        using DataFile file = DataFile.Open(_folder["x.npz"]);
        using ValueReader first = file.Get("A").OpenValues(), second = file.Get("A").OpenValues();
        var real = new double[3];
        var complex = new Complex[6];
        first.Read(real);
        second.Read(complex);
        first.Read(real);
        Assert.Equal([5.0, 3, 6], real);
        Assert.Equal([1, 4, 2, 5, 3, 6], complex);
        Assert.Throws<ArgumentOutOfRangeException>(() => first.Read(real));
    }

    private string Python(string script) => ExternalProgram.Python(Ramp.Python + script, _folder.Root);
}
