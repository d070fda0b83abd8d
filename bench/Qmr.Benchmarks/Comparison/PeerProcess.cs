using System.Diagnostics;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Qmr.Benchmarks.Measuring;

namespace Qmr.Benchmarks.Comparison;

/// <summary>The time of a solve, its answer, and the time of the set-up that a second solve would not need.</summary>
internal sealed record Attempt(double Seconds, Complex[] X, double Setup = 0);

/// <summary>bench/peers/serve.py, which holds one problem and runs the NumPy, SciPy and Ceres peers on it.</summary>
internal sealed class PeerProcess(string python, int threads) : IDisposable
{
    private Process? _process;
    private string? _loaded;
    private string? _noisy;

    public string Versions() => (string)Ask("versions")["versions"]!;

    /// <summary>The time that NumPy took to read the problem now held.</summary>
    public double LoadSeconds { get; private set; }

    /// <summary>Times a method on the problem saved in a folder.</summary>
    public Attempt Run(string method, string folder)
    {
        JsonNode reply = AskOf(folder, $"run {method}");
        return new((double)reply["seconds"]!, SignalOf(reply), (double)reply["setup"]!);
    }

    /// <summary>The least-squares optimum of a noisy problem, at which the peers will then stop.</summary>
    public Complex[] FindOptimum(string folder)
    {
        Complex[] optimum = SignalOf(AskOf(folder, "optimum"));
        _noisy = folder;
        return optimum;
    }

    /// <summary>Frees the problem, which may take gigabytes.</summary>
    public void Unload()
    {
        if (_loaded is not null && _process is { HasExited: false })
        {
            Ask("unload");
        }

        _loaded = null;
    }

    public void Dispose()
    {
        _process?.Kill();
        _process?.WaitForExit();
        _process?.Dispose();
        (_process, _loaded) = (null, null);
    }

    private static Complex[] SignalOf(JsonNode reply) =>
        MemoryMarshal.Cast<double, Complex>(reply["x"]!.AsArray().GetValues<double>().ToArray()).ToArray();

    private JsonNode AskOf(string folder, string request)
    {
        if (_loaded != folder)
        {
            LoadSeconds = (double)Ask($"load {folder}")["seconds"]!;
            _loaded = folder;
            if (_noisy == folder)
            {
                // The process has been started again, and its peers would not know where to stop.
                Ask("optimum");
            }
        }

        return Ask(request);
    }

    private JsonNode Ask(string request)
    {
        if (_process is null)
        {
            ProcessStartInfo command =
                Child.Python(python, threads, Path.Combine(Settings.Repository, "bench", "peers", "serve.py"));
            command.RedirectStandardInput = true;
            _process = Child.Start(command);
        }

        _process.StandardInput.WriteLine(request);
        if (_process.StandardOutput.ReadLine() is not { } line)
        {
            Dispose();
            throw new BenchmarkException($"{python} ended; it needs NumPy and SciPy");
        }

        JsonNode reply = JsonNode.Parse(line)!;
        return reply["error"] is { } error ? throw new BenchmarkException((string)error!) : reply;
    }
}
