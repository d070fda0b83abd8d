using System.ComponentModel;
using System.Diagnostics;

namespace Qmr.Benchmarks.Measuring;

/// <summary>A measurement cannot be made, for a reason that its one-line message gives.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);

/// <summary>Starts other processes.</summary>
internal static class Child
{
    public static ProcessStartInfo Command(string program, params string[] arguments) =>
        new(program, arguments) { RedirectStandardOutput = true };

    /// <summary>This program again.</summary>
    public static ProcessStartInfo Self(params string[] arguments) =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? Command(Environment.ProcessPath!, [typeof(Child).Assembly.Location, .. arguments])
            : Command(Environment.ProcessPath!, arguments);

    /// <summary>Python, with OpenBLAS free to pick its best kernels and held to so many threads.</summary>
    public static ProcessStartInfo Python(string python, int threads, params string[] arguments)
    {
        ProcessStartInfo command = Command(python, ["-B", .. arguments]);
        command.Environment.Remove("OPENBLAS_CORETYPE");
        command.Environment.Remove("OPENBLAS_L2_SIZE");
        command.Environment["OPENBLAS_NUM_THREADS"] = command.Environment["OMP_NUM_THREADS"] = $"{threads}";

        // Otherwise glibc returns every large temporary array to the system, and NumPy pays for its pages again.
        command.Environment["MALLOC_MMAP_THRESHOLD_"] = $"{32 << 20}";
        command.Environment["MALLOC_TRIM_THRESHOLD_"] = $"{1 << 30}";
        return command;
    }

    public static Process Start(ProcessStartInfo command)
    {
        try
        {
            return Process.Start(command)!;
        }
        catch (Win32Exception)
        {
            throw new BenchmarkException($"{command.FileName} cannot be started");
        }
    }

    /// <summary>Runs a command to its end and returns what it printed.</summary>
    public static string Output(ProcessStartInfo command)
    {
        using Process process = Start(command);
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new BenchmarkException($"{command.FileName} ended with status {process.ExitCode}");
    }

    public static double[] Numbers(ProcessStartInfo command) =>
        Array.ConvertAll(Output(command).Split('\n', StringSplitOptions.RemoveEmptyEntries), double.Parse);
}
