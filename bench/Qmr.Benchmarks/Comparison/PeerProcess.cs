using System.Diagnostics;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Qmr.Benchmarks.Measuring;

namespace Qmr.Benchmarks.Comparison;

/// <summary>bench/peers/serve.py, which holds one problem and runs the NumPy, SciPy and Ceres peers on it.</summary>
internal sealed class PeerProcess(string python, int threads) : IDisposable
{
    private Process? _process;
    private string? _loaded;

    public string Versions() => (string)Ask("versions")["versions"]!;

    /// <summary>Times a method on the problem saved in a folder.</summary>
    public (double Seconds, Complex[] X) Run(string method, string folder)
    {
        if (_loaded != folder)
        {
            Ask($"load {folder}");
            _loaded = folder;
        }

        JsonNode reply = Ask($"run {method}");
        double[] parts = [.. reply["x"]!.AsArray().GetValues<double>()];
        return ((double)reply["seconds"]!, MemoryMarshal.Cast<double, Complex>(parts).ToArray());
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
