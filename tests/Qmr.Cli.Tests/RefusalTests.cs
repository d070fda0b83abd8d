namespace Qmr.Cli.Tests;

/// <summary>Bad usage and bad input get one line and status 2, and cost nobody a file.</summary>
public sealed class RefusalTests : CommandTestBase
{
    [Theory]
    [InlineData("slove ~/p.npz", "'slove' is not a command")]
    [InlineData("solve", "qmr solve --help")]
    [InlineData("solve ~/p.npz --fast", "'--fast'")]
    [InlineData("solve --fast ~/p.npz", "'--fast'")]
    [InlineData("solve ~/p.npz --threads 0", "--threads must be a whole number, 1 or more, not '0'")]
    [InlineData("solve ~/p.npz --threads", "--threads")]
    [InlineData("solve ~/p.npz --tolerance nan", "--tolerance")]
    [InlineData("solve ~/p.npz --method newton", "auto, grnm")]
    [InlineData("solve ~/p.npz --kind 1", "dense, rows")]
    [InlineData("solve ~/p.npz --sigma -1", "--sigma")]
    [InlineData("solve ~/p.npz --rank 7", "--rank is 7")]
    [InlineData("solve ~/p.npz --trace --jsno", "--trace needs FILE")]
    [InlineData("solve ~/p.npz --trace ~/t", "must end in .csv")]
    [InlineData("solve ~/p.npz b.csv", "'b.csv' is one argument too many; further files")]
    [InlineData("reproduce phases norm --out ~/r", "'norm' is one argument too many. See")]
    [InlineData("solve ~/p.npz --start spectrl", "spectrl")]
    [InlineData("solve ~/absent.npz", "absent.npz: no such file")]
    [InlineData("solve ~/absent.npz --out ~/x.xlsx", "x.xlsx")]
    [InlineData("solve ~/absent.npz --out ~/nowhere/x.npy", "no such folder")]
    [InlineData("solve ~/p.npz --out ~/x.csv --trace ~/x.csv", "would overwrite the file of --out")]
    [InlineData("generate gaussian --p 2 --n 4 --out ~/q.npz", "real, complex")]
    [InlineData("generate real --n 4 --out ~/q.npz", "--p")]
    [InlineData("generate real --p 2 --n 4 --out ~/q.npy", ".npz or .mat")]
    [InlineData("generate real --p 1000000 --n 1000000 --out ~/q.npz", "GB")]
    public void SaysWhatIsWrongInOneLine(string commandLine, string words)
    {
        Generate();

        Qmr(commandLine).AssertRefused(words);
        Assert.Equal([Folder["p.npz"]], Directory.GetFileSystemEntries(Folder.Root));
    }

    [Fact]
    public void AnInputIsNeverOverwrittenUnderAnyName()
    {
        Generate();
        byte[] before = File.ReadAllBytes(Folder["p.npz"]);

        Qmr("solve ~/p.npz:A --out ~/./p.npz").AssertRefused("would overwrite the input");
        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateSymbolicLink(Folder["here"], ".");
            File.CreateSymbolicLink(Folder["link.npz"], "here/p.npz");
            Qmr("solve ~/p.npz --out ~/here/link.npz").AssertRefused("would overwrite the input");
        }

        Assert.Equal(before, File.ReadAllBytes(Folder["p.npz"]));
    }

    [Fact]
    public void AnExistingOutputSurvivesATruncatedInput()
    {
        Generate();
        File.WriteAllBytes(Folder["p.npz"], File.ReadAllBytes(Folder["p.npz"])[..5000]);
        File.WriteAllText(Folder["x.npy"], "precious");

        Qmr("solve ~/p.npz --out ~/x.npy").AssertRefused("p.npz", "truncated");
        Assert.Equal("precious", File.ReadAllText(Folder["x.npy"]));
    }

    [Fact]
    public void AProblemTooLargeForMemoryIsRefused()
    {
        File.WriteAllText(Folder["A.mtx"], "%%MatrixMarket matrix coordinate real general\n9000 1600000000 1\n1 1 1\n");
        File.WriteAllLines(Folder["b.csv"], Enumerable.Repeat("1.5", 9000));

        Qmr("solve ~/A.mtx --b ~/b.csv --kind dense").AssertRefused("memory");
    }

    [Fact]
    public void NoArgumentsShowsTheHelpAsAnError()
    {
        Outcome run = Qmr("");

        Assert.Equal((2, ""), (run.Status, run.Output));
        Assert.Contains("solve <FILE>", run.Error);
        Assert.Contains("--skip-missing", Qmr("solve --help").Succeeded().Output);
    }
}
