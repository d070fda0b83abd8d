namespace Qmr.Cli.Tests;

public sealed class InterruptTests : CommandTestBase
{
    [Fact]
    public void AnInterruptedSolveWritesItsBestX()
    {
        // The progress line shows that the solve is under way, so the interrupt cannot land in the loading.
        Generate("real --p 30 --n 120");
        using var interrupt = new CancellationTokenSource();
        using var screen = new Screen(text => text.Contains("solving"), interrupt.Cancel);
        using var output = new StringWriter();

        int status = Application.Run(
            Arguments("solve ~/p.npz --json --repeat 2000000000 --out ~/x.npy"),
            new Terminal(output, screen, ShowsProgress: true, interrupt.Token));

        var run = new Outcome(status, output.ToString(), screen.ToString());
        Assert.Equal((1, "cancelled"), (status, run.Text("status")));
        Assert.Equal([30], Read("x.npy").Shape);
        Assert.Matches(@"^(\r[^\r]*)*\rsolving: [^\r]+\r +\r", run.Error);
    }

    [Theory]
    [InlineData("solve ~/p.npz --out ~/x.npy")]
    [InlineData("generate real --p 3 --n 9 --out ~/x.npz")]
    public void AnInterruptBeforeAnyResultWritesNothing(string commandLine)
    {
        Generate();
        Outcome run = Qmr(commandLine, new CancellationToken(canceled: true));

        Assert.Equal((1, ""), (run.Status, run.Output));
        Assert.Equal([Folder["p.npz"]], Directory.GetFileSystemEntries(Folder.Root));
    }

    [Theory]
    [InlineData("solve")]
    [InlineData("inspect")]
    public void AnInterruptEndsAWaitOnAPipe(string command)
    {
        Assert.SkipUnless(
            !OperatingSystem.IsWindows() && ExternalProgram.Works("mkfifo", Folder["pipe"]),
            "There are no named pipes.");
        using var writer = new FileStream(Folder["pipe"], FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        using var interrupt = new CancellationTokenSource();
        using var screen = new Screen(text => text.Contains("reading"), interrupt.Cancel);

        int status = Application.Run(
            Arguments($"{command} ~/pipe"),
            new Terminal(TextWriter.Null, screen, ShowsProgress: true, interrupt.Token));

        Assert.Equal(1, status);
        Assert.Contains("interrupted before there was a result", screen.ToString());
    }

    private sealed class Screen(Func<string, bool> isAwaited, Action then)
        : StringWriter(System.Globalization.CultureInfo.InvariantCulture)
    {
        public override void Write(string value)
        {
            base.Write(value);
            if (isAwaited(value))
            {
                then();
            }
        }
    }
}
