using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.Imaging;

namespace Qmr.Cli.Tests;

public class MaskTests : CommandTestBase
{
    private const string NumPyProblem = """
        import numpy as np, scipy.io
        r = np.random.default_rng(1)
        A = r.normal(size=(7, 18, 21)) + 1j * r.normal(size=(7, 18, 21))
        x = r.normal(size=(18, 21)) + 1j * r.normal(size=(18, 21))
        b = abs(np.fft.fft2(A * x)) ** 2
        last = lambda v: np.moveaxis(v, 0, -1)

        """;

    [Fact]
    public void FilesFromNumPyAreSolvedInEachAxisOrder()
    {
        ExternalProgram.Python(NumPyProblem + """
            np.savez('first.npz', A=A, b=b, x_true=x)
            np.savez('fortran.npz', A=np.asfortranarray(A), b=b.ravel(), x_true=np.asfortranarray(x))
            scipy.io.savemat('first.mat', dict(A=A, b=b, x_true=x))
            sigma = np.ones(b.shape)
            b[2, 3, 4], sigma[2, 3, 4] = 1e9, np.inf
            np.savez('last.npz', A=last(A), b=last(b), sigma=last(sigma), x_true=x)
            """, Folder.Root);
        foreach (string input in new[] { "first.npz", "fortran.npz", "first.mat", "last.npz --axis last" })
        {
            Outcome outcome = Qmr($"solve ~/{input} --kind masks --json --out ~/x.npy").Succeeded();
            Assert.Equal(("masks", 0), (outcome.Text("kind"), outcome.Number("allocatedBytes")));
            Assert.InRange(outcome.Number("relativeError"), 0, 1e-9);
            Assert.Equal([18, 21], Read("x.npy").Shape);
            Assert.InRange(Signal.RelativeError(Read("first.npz", "x_true").Values, Read("x.npy").Values), 0, 1e-9);
        }
    }

    [Fact]
    public void OctaveStacksItsMasksAlongTheLastAxis()
    {
        ExternalProgram.Octave(
            "randn('seed', 1); A = randn(20, 14, 6) + 1i * randn(20, 14, 6); x_true = randn(20, 14) + 1i * randn(20, 14);"
            + "b = abs(fft2(A .* x_true)) .^ 2; save -v7 p.mat A b x_true; b(3, 4, 5) = NaN; save -v7 bad.mat A b",
            Folder.Root);
        Assert.InRange(Qmr("solve ~/p.mat --kind masks --json").Succeeded().Number("relativeError"), 0, 1e-9);
        Qmr("solve ~/bad.mat --kind masks").AssertRefused("b(3,4,5)", "--skip-missing");
    }

    [Fact]
    public void ABatchHasOneMoreAxis()
    {
        ExternalProgram.Python(
            NumPyProblem + "np.savez('p.npz', A=A, b=np.stack([b, 4 * b], -1), x_true=np.stack([x, 2 * x], -1))",
            Folder.Root);
        Outcome outcome = Qmr("solve ~/p.npz --kind masks --json --out ~/x.npy").Succeeded();
        Assert.All(outcome.Json.EnumerateArray(),
            one => Assert.InRange(one.GetProperty("relativeError").GetDouble(), 0, 1e-9));
        (long[] shape, Complex[] x) = Read("x.npy");
        Assert.Equal([18, 21, 2], shape);
        Assert.Equal(2, x[101].Magnitude / x[100].Magnitude, 1e-7);
        Qmr("solve ~/p.npz --kind masks --out ~/x.png").AssertRefused("several images");
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0, 8)]
    [InlineData(0, 16)]
    [InlineData(2, 8)]
    [InlineData(3, 8)]
    [InlineData(6, 16)]
    public void APngComesBackAsAPng(int colourType, int depth)
    {
        ExternalProgram.Python($$"""
            import numpy as np, struct, zlib
            kind, depth, r = {{colourType}}, {{depth}}, np.random.default_rng(2)
            v = r.integers(0, 2 ** depth, (12, 20, {0: 1, 2: 3, 3: 1, 6: 4}[kind]))
            palette = r.integers(0, 256, (256, 3))
            rows = np.packbits(v[..., 0], axis=1) if depth == 1 else v.astype('>u%d' % (depth // 8))
            chunk = lambda name, data: struct.pack('>I', len(data)) + name + data + struct.pack('>I', zlib.crc32(name + data))
            with open('in.png', 'wb') as f:
                f.write(b'\x89PNG\r\n\x1a\n' + chunk(b'IHDR', struct.pack('>IIBBBBB', 20, 12, depth, kind, 0, 0, 0)))
                f.write(chunk(b'PLTE', palette.astype('u1').tobytes()) if kind == 3 else b'')
                f.write(chunk(b'IDAT', zlib.compress(b''.join(b'\0' + row.tobytes() for row in rows))) + chunk(b'IEND', b''))
            v = (palette[v[..., 0]] if kind == 3 else v) / (2 ** depth - 1)
            np.save('grey.npy', v[..., 0] if kind == 0 else v[..., :3] @ [0.299, 0.587, 0.114] * (v[..., 3] if kind == 6 else 1))
            """, Folder.Root);
        Generate("masks --image ~/in.png");
        double[] expected = [.. Read("grey.npy").Values.Select(value => value.Real)];
        Assert.Equal(
            expected, Read("p.npz", "x_true").Values.Select(value => value.Real), (a, b) => Math.Abs(a - b) < 1e-12);

        Qmr("solve ~/p.npz --kind masks --out ~/x.png").Succeeded();
        (double[] grey, int height, int width) = Pictures.Read(File.ReadAllBytes(Folder["x.png"]));
        Assert.Equal((12, 20), (height, width));
        Assert.Equal(expected.Select(value => value / expected.Max()), grey, (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [Fact]
    public void GeneratedPatternsAreThoseOfNumPy()
    {
        Generate("masks --size 6x10 --masks 3 --sigma 2 --seed 5");
        Assert.Equal("(3, 6, 10) True", ExternalProgram.Python(
            "import numpy as np; f = np.load('p.npz');"
            + "print(f['b'].shape, np.allclose(f['b'], abs(np.fft.fft2(f['A'] * f['x_true'])) ** 2, rtol=1e-12))",
            Folder.Root).Trim());
    }

    [Fact]
    public void TheReportShowsMagnitudeAndPhase()
    {
        Generate("masks --size 12x20 --noise 0.1");
        Qmr("solve ~/p.npz --kind masks --report ~/r.html").Succeeded();
        string[] pictures = File.ReadAllText(Folder["r.html"]).Split("data:image/png;base64,")[1..];
        Assert.Equal(2, pictures.Length);
        Assert.All(pictures,
            text => Assert.Equal(240, Pictures.Read(Convert.FromBase64String(text.Split('"')[0])).Brightness.Length));
    }

    [Fact]
    public void MistakesAreExplained()
    {
        Generate("masks --p 64 --n 384");
        Qmr("solve ~/p.npz").AssertRefused("--kind masks");
        Qmr("solve ~/p.npz --kind masks --linear-solver cholesky").AssertRefused("needs the matrices");
        Qmr("solve ~/p.npz --kind masks --b ~/p.npz:x_true").AssertRefused("8×8", "6×8×8");
        Qmr("generate masks --p 65 --out ~/q.npz").AssertRefused("--size");
        Qmr("generate masks --size 8 --n 100 --out ~/q.npz").AssertRefused("--n", "64");
        Qmr("generate masks --image ~/p.npz --out ~/q.npz").AssertRefused("p.npz", "PNG");
        Qmr("generate masks --image ~/absent.png --out ~/q.npz").AssertRefused("absent.png");
        Qmr("generate real --p 3 --n 9 --masks 2 --out ~/q.npz").AssertRefused("--masks");

        Generate();
        Qmr("solve ~/p.npz --out ~/x.png").AssertRefused("--kind masks");
        Assert.InRange(Qmr("solve ~/p.npz --linear-solver cg --json").Succeeded().Number("relativeError"), 0, 1e-9);
    }
}
