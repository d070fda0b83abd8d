using System.Diagnostics;
using System.Globalization;
using System.Numerics;
using System.Text.Json;
using Qmr.Fast.IO;

namespace Qmr.Fast.Mpi.Tests;

/// <summary>Real jobs. They share one collection, because ranks keep a core busy while they wait.</summary>
[Collection(nameof(Launcher))]
public sealed class CommandTests : IDisposable
{
    private const string Solve = "solve A.npy --b b.npy --mpi --out x.npy";

    private readonly ScratchFolder _folder = new();

    public static TheoryData<string> Launchers => [Launcher.Mpich, Launcher.OpenMpi];

    public static MatrixTheoryData<string, int, bool, bool> Jobs =>
        new([Launcher.Mpich, Launcher.OpenMpi], [1, 2, 3], [false, true], [false, true]);

    public void Dispose() => _folder.Dispose();

    [Theory, MemberData(nameof(Jobs))]
    public void RanksGiveTheSingleProcessX(string launcher, int ranks, bool isRows, bool isComplex)
    {
        var sample = new Sample(isRows, isComplex);
        sample.Save(_folder);
        using Measurements whole = sample.Build((0, sample.N));
        using var solver = new QmrSolver(whole);
        Complex[] expected = Sample.Solve(solver, sample.B, sample.P, isComplex, new SolveResult[1]);

        string output = Launcher.Run(launcher, _folder.Root, ranks, Launcher.Qmr($"{Solve} --json")).Succeeded();

        using DataFile written = DataFile.Open(_folder["x.npy"]);
        Assert.InRange(Sample.Distance(expected, written.Variables[0].ReadComplex()), 0, 1e-10);
        JsonElement summary = JsonElement.Parse(output);
        int Number(string name) => summary.GetProperty(name).GetInt32();
        Assert.Equal((sample.N, ranks), (Number("n"), Number("ranks")));
        Assert.InRange(Number("threads"), 1, Math.Max(Environment.ProcessorCount / ranks, 1));
    }

    [Fact]
    public void RanksShareLinearTermsAndExactMarks()
    {
        var sample = new Sample(isRows: false, isComplex: false);
        double[] linear = [.. sample.Draw(sample.N * sample.P).Select(c => c.Real)];
        linear.Index()
            .ToList().ForEach(c => sample.B[c.Index / sample.P] += c.Item * sample.Truth[c.Index % sample.P].Real);
        bool[] exact = [.. sample.B.Select((_, i) => i is 2 or 55)];
        sample.Save(_folder);
        DataFile.Write(_folder["c.npy"], OutputArray.Real("c", [sample.N, sample.P], linear));
        DataFile.Write(_folder["e.npy"], OutputArray.Real("e", [sample.N], exact.Select(e => e ? 1.0 : 0).ToArray()));
        using Measurements quadratic = sample.Build((0, sample.N)), whole = quadratic.WithLinearTerms(linear);
        using var solver = new QmrSolver(whole, new() { Exact = exact });
        Complex[] expected = Sample.Solve(solver, sample.B, sample.P, isComplex: false, new SolveResult[1]);

        Launcher.Run(Launcher.Mpich, _folder.Root, 2, Launcher.Qmr($"{Solve} --linear c.npy --exact e.npy"))
            .Succeeded();

        using DataFile written = DataFile.Open(_folder["x.npy"]);
        Assert.InRange(Sample.Distance(expected, written.Variables[0].ReadComplex()), 0, 1e-9);
    }

    [Theory, MemberData(nameof(Launchers))]
    public void BadInputSeenByOneRankEndsTheJob(string launcher)
    {
        var sample = new Sample(isRows: false, isComplex: false);
        sample.Entries[^2] = double.NaN;
        sample.Save(_folder);

        Outcome outcome = Launcher.Run(launcher, _folder.Root, 2, Launcher.Qmr(Solve));

        outcome.AssertRefused("rank 1: A.npy: A[60, 5, 4] is NaN");
        AssertNothingWritten();
    }

    [Theory, MemberData(nameof(Launchers))]
    public void AKilledRankEndsTheJob(string launcher)
    {
        // b comes through a pipe that the rank opens once it has joined the job, so the kill cannot come too early.
        new Sample(isRows: false, isComplex: false).Save(_folder);
        Assert.True(ExternalProgram.Works("mkfifo", _folder["pipe"]));
        const string Endless = $"{Solve} --repeat 2000000000";
        string[] victim =
            ["sh", "-c", "echo $$ > pid; exec \"$@\"", "sh", .. Launcher.Qmr(Endless.Replace("b.npy", "pipe"))];
        using Launcher job = Launcher.Start(launcher, _folder.Root, Launcher.Qmr(Endless), victim);
        using Launcher feeder = Launcher.Alone(_folder.Root, ["cp", "b.npy", "pipe"]);
        feeder.Wait().Succeeded();
        Thread.Sleep(500);

        int id = int.Parse(File.ReadAllText(_folder["pid"]), CultureInfo.InvariantCulture);
        using Process rank = Process.GetProcessById(id);
        rank.Kill();

        Assert.NotEqual(0, job.Wait().Status);
        File.Delete(_folder["pid"]);
        File.Delete(_folder["pipe"]);
        AssertNothingWritten();
    }

    [Fact]
    public void AFailedRankDoesNotWaitForOneThatIsStillReading()
    {
        new Sample(isRows: false, isComplex: false).Save(_folder);
        Assert.True(ExternalProgram.Works("mkfifo", _folder["pipe"]));
        using Launcher job = Launcher.Start(
            Launcher.Mpich,
            _folder.Root,
            Launcher.Qmr(Solve.Replace("b.npy", "pipe")),
            Launcher.Qmr(Solve.Replace("b.npy", "absent.npy")));

        job.Wait().AssertRefused("rank 1: absent.npy");
    }

    [Fact]
    public void RanksThatSeeDifferentInputStop()
    {
        var sample = new Sample(isRows: true, isComplex: false);
        sample.Save(_folder);
        sample.B[0]++;
        DataFile.Write(_folder["stale.npy"], OutputArray.Real("b", [sample.N], sample.B));
        using Launcher job = Launcher.Start(
            Launcher.Mpich, _folder.Root, Launcher.Qmr(Solve), Launcher.Qmr(Solve.Replace("b.npy", "stale.npy")));

        job.Wait().AssertRefused("do not see the same input");
    }

    [Theory]
    [InlineData("", "3 ranks but only 2 measurements")]
    [InlineData(" --kind sparse", "cannot be shared")]
    [InlineData(" --diagnose", "one process")]
    [InlineData(" --wrong", "'--wrong' is not an option")]
    public void ARefusalIsToldOnce(string options, string cause)
    {
        new Sample(isRows: false, isComplex: false, n: 2).Save(_folder);

        Launcher.Run(Launcher.Mpich, _folder.Root, 3, Launcher.Qmr(Solve + options)).AssertRefused(cause);
        AssertNothingWritten();
    }

    [Fact]
    public void AnUnfinishedSolveWritesItsBestXAndExitsWithOne()
    {
        new Sample(isRows: false, isComplex: false).Save(_folder);

        Outcome outcome = Launcher.Run(Launcher.OpenMpi, _folder.Root, 2, Launcher.Qmr($"{Solve} --time-limit 0"));

        Assert.Equal(1, outcome.Status);
        Assert.Single(outcome.Output.Split('\n'), line => line.Contains("reached the time limit"));
        Assert.True(File.Exists(_folder["x.npy"]));
    }

    [Fact]
    public void WithoutALibraryItSaysWhatToInstall()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "There is no env.");
        using Launcher alone =
            Launcher.Alone(_folder.Root, ["env", "QMR_MPI_LIBRARY=./absent.so", .. Launcher.Qmr(Solve)]);

        alone.Wait().AssertRefused("apt install mpich");
    }

    private void AssertNothingWritten() => Assert.Equal(
        ["A.npy", "b.npy"], Directory.GetFiles(_folder.Root).Select(Path.GetFileName).Order(StringComparer.Ordinal));
}
