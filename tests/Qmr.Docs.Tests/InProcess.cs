using System.Reflection;

// A process has one console and one current folder.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace Qmr.Docs.Tests;

/// <summary>Runs a program inside the test process, so that the library is compiled by the JIT only once.</summary>
internal static class InProcess
{
    /// <summary>Returns the standard output. Like a failure, a warning on standard error fails the test.</summary>
    public static string Run(Assembly program, string folder, string[] arguments)
    {
        (TextWriter oldOutput, TextWriter oldError, string oldFolder) =
            (Console.Out, Console.Error, Environment.CurrentDirectory);
        using StringWriter output = new(), error = new();
        Console.SetOut(output);
        Console.SetError(error);
        Environment.CurrentDirectory = folder;
        try
        {
            object status = program.EntryPoint.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [arguments], null);
            bool isQuiet = error.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .All(line => line.Contains("[narrow-vectors]", StringComparison.Ordinal));
            Assert.True(status is null or 0 && isQuiet, $"Status {status ?? 0}:\n{output}\n{error}");
            return output.ToString();
        }
        finally
        {
            Console.SetOut(oldOutput);
            Console.SetError(oldError);
            Environment.CurrentDirectory = oldFolder;
        }
    }
}
