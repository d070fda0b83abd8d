namespace Qmr.Testing;

/// <summary>Things a test needs beyond the .NET SDK. A missing one skips the test, except in CI.</summary>
internal static class Prerequisite
{
    public static string RepositoryRoot { get; } = FindRepositoryRoot();

    /// <summary>A path in the folder of public data and reference code that may lie beside the repository.</summary>
    public static string Shared(string relativePath)
    {
        string path = Path.GetFullPath(Path.Combine(RepositoryRoot, "..", "shared", relativePath));
        Require(Path.Exists(path), path);
        return path;
    }

    public static void Require(bool present, string what)
    {
        if (Environment.GetEnvironmentVariable("QMR_REQUIRE_TOOLS") == "1")
        {
            Assert.True(present, $"{what} must be present when QMR_REQUIRE_TOOLS=1.");
        }

        Assert.SkipUnless(present, $"{what} is absent.");
    }

    private static string FindRepositoryRoot()
    {
        var directory = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(directory.FullName, "Qmr.Fast.sln")))
        {
            directory = directory.Parent;
        }

        return directory.FullName;
    }
}
