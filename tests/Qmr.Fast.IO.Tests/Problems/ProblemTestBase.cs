namespace Qmr.Fast.IO.Tests.Problems;

public abstract class ProblemTestBase : IDisposable
{
    private protected ScratchFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static void AssertRefused(string source, ProblemOptions options, params string[] words)
    {
        string message = Assert.Throws<DataFileException>(() => Problem.Load(source, options)).Message;
        Assert.All(words, word => Assert.Contains(word, message));
    }

    protected static string[] Codes(Problem problem) => [.. problem.Warnings.Select(warning => warning.Code)];

    protected string Save(string name, params OutputArray[] arrays)
    {
        DataFile.Write(Folder[name], arrays);
        return Folder[name];
    }

    protected string SaveText(string name, string text)
    {
        File.WriteAllText(Folder[name], text);
        return Folder[name];
    }
}
