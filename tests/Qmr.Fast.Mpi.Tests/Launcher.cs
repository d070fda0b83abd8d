using System.Collections.Concurrent;
using System.Diagnostics;

namespace Qmr.Fast.Mpi.Tests;

/// <summary>Starts jobs on this machine, confined to shared memory and the loopback interface.</summary>
internal sealed class Launcher : IDisposable
{
    public const string Mpich = "mpiexec.mpich";
    public const string OpenMpi = "mpiexec.openmpi";

    private static readonly ConcurrentDictionary<string, bool> Installed = [];

    private readonly Process _process;
    private readonly Task<string> _output;
    private readonly Task<string> _error;

    private Launcher(string folder, string[] command)
    {
        _process = Process.Start(new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,

            // Tiering makes the start quicker, and these problems are tiny.
            Environment = { ["UCX_TLS"] = "sm,self", ["TERM"] = "xterm", ["DOTNET_TieredCompilation"] = "1" },
        });
        _output = _process.StandardOutput.ReadToEndAsync();
        _error = _process.StandardError.ReadToEndAsync();
    }

    public static string[] Qmr(string arguments) =>
        ["dotnet", Path.Combine(AppContext.BaseDirectory, "qmr.dll"), .. arguments.Split(' ')];

    public static Launcher Alone(string folder, string[] command) => new(folder, command);

    /// <summary>Starts a job with one rank for each command.</summary>
    public static Launcher Start(string launcher, string folder, params string[][] commands)
    {
        Prerequisite.Require(Installed.GetOrAdd(launcher, name => ExternalProgram.Works(name, "--version")), launcher);
        string settings = launcher == Mpich
            ? "-launcher fork -hosts 127.0.0.1 -iface lo"
            : "--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader "
                + "--mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 --mca odls_base_sigkill_timeout 0";
        IEnumerable<string> ranks = commands.SelectMany(command => (string[])[":", "-n", "1", .. command]).Skip(1);
        return new(folder, [launcher, .. settings.Split(' '), .. ranks]);
    }

    public static Outcome Run(string launcher, string folder, int ranks, string[] command)
    {
        using Launcher job = Start(launcher, folder, [.. Enumerable.Repeat(command, ranks)]);
        return job.Wait();
    }

    public Outcome Wait()
    {
        Assert.True(_process.WaitForExit(TimeSpan.FromMinutes(2)), "The job hangs.");
        return new(_process.ExitCode, _output.Result, _error.Result);
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.Dispose();
    }
}

internal sealed record Outcome(int Status, string Output, string Error)
{
    public string Succeeded()
    {
        Assert.True(Status == 0, $"Status {Status}:\n{Output}\n{Error}");
        return Output;
    }

    /// <summary>The launcher may add lines of its own.</summary>
    public void AssertRefused(string cause)
    {
        Assert.True(Status == 2, $"Status {Status}:\n{Output}\n{Error}");
        Assert.Contains(
            cause, Assert.Single(Error.Split('\n'), line => line.StartsWith("qmr:", StringComparison.Ordinal)));
        Assert.DoesNotContain("Converged", Output);
    }
}
