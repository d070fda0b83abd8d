namespace Qmr.Cli.Tests;

public sealed class MeasuredFrameTests : CommandTestBase
{
    private const string Frames = """
        import numpy as np, scipy.io
        from numpy.fft import fft2, fftshift
        r = np.random.default_rng(1)
        A = np.exp(2j * np.pi * r.random((16, 9, 12)))
        x = 3 * (r.normal(size=(9, 12)) + 1j * r.normal(size=(9, 12)))
        b = abs(fft2(A * x)) ** 2

        """;

    [Theory]
    [InlineData("p.npz")]
    [InlineData("p.mat --axis last")]
    public void CentredFramesShareTheirDeadPixels(string input)
    {
        ExternalProgram.Python(Frames + """
            mask = r.random((9, 12)) > 0.1
            b = np.where(mask, fftshift(b, (1, 2)), np.nan)
            np.savez('p.npz', A=A, b=b, mask=mask, x_true=x)
            scipy.io.savemat('p.mat', dict(A=A.transpose(1, 2, 0), b=b.transpose(1, 2, 0), mask=mask, x_true=x))
            """, Folder.Root);
        Outcome outcome = Qmr($"solve ~/{input} --kind masks --centred --json --strict").Succeeded();
        Assert.InRange(outcome.Number("relativeError"), 0, 1e-9);
    }

    [Theory]
    [InlineData("b[3] = 0", "frame 3 is empty")]
    [InlineData("b[5] = np.minimum(b[5], 2000)", "frame 5 is saturated")]
    [InlineData("b[2] = b[2, ::-1]", "frame 2 is inconsistent")]
    [InlineData("A = 1 + 0.3 * A; b = fftshift(abs(fft2(A * (20 + x))) ** 2, (1, 2))", "[looks-centred]")]
    public void FaultyFramesAreNamed(string damage, string words)
    {
        ExternalProgram.Python($"{Frames}{damage}\nnp.savez('p.npz', A=A, b=b)", Folder.Root);
        Assert.Contains(words, Qmr("solve ~/p.npz --kind masks --loss amplitude --restarts 1").Error);
    }

    [Fact]
    public void PixelsThatNoMaskLightsAreZeroAndUndetermined()
    {
        ExternalProgram.Python(
            Frames + "A[:, 0, :2] = 0; np.savez('p.npz', A=A, b=abs(fft2(A * x)) ** 2)", Folder.Root);
        Outcome outcome = Qmr("solve ~/p.npz --kind masks --json --diagnose --out ~/x.npy");
        Assert.Equal([0, 0], Read("x.npy").Values[..2]);
        Assert.Equal(
            [0, 1], outcome.Json.GetProperty("undeterminedEntries").EnumerateArray().Select(e => e.GetInt32()));
    }
}
