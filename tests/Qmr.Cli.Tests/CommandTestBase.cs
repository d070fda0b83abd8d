using System.Numerics;
using System.Text.Json;
using Qmr.Fast.IO;

namespace Qmr.Cli.Tests;

/// <summary>Runs the command in this process. In a command line, ~/ stands for the test's own folder.</summary>
public abstract class CommandTestBase : IDisposable
{
    private protected ScratchFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected Outcome Qmr(string commandLine, CancellationToken interrupt = default) =>
        Qmr(Arguments(commandLine), interrupt);

    protected static Outcome Qmr(string[] arguments, CancellationToken interrupt = default)
    {
        using StringWriter output = new(), error = new();
        int status = Application.Run(arguments, new Terminal(output, error, ShowsProgress: false, interrupt));
        return new(status, output.ToString(), error.ToString());
    }

    protected string[] Arguments(string commandLine) =>
    [
        .. commandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(word => word.StartsWith('~') ? Folder[word[2..]] : word),
    ];

    protected void Generate(string options = "real --p 6 --n 30") =>
        Assert.Equal(0, Qmr($"generate {options} --out ~/p.npz").Status);

    protected (long[] Shape, Complex[] Values) Read(string file, string name = null)
    {
        using DataFile data = DataFile.Open(Folder[file]);
        DataArray array = name is null ? data.Variables.Single() : data.Get(name);
        return ([.. array.Shape], array.ReadComplex());
    }

    protected sealed record Outcome(int Status, string Output, string Error)
    {
        public JsonElement Json => JsonElement.Parse(Output);

        public double Number(string name) => Json.GetProperty(name).GetDouble();

        public string Text(string name) => Json.GetProperty(name).GetString();

        public Outcome Succeeded()
        {
            Assert.True(Status == 0, $"Status {Status}:\n{Output}\n{Error}");
            return this;
        }

        public void AssertRefused(params string[] words)
        {
            Assert.Equal((2, ""), (Status, Output));
            Assert.Single(Error.TrimEnd().Split('\n'));
            Assert.DoesNotContain("Exception", Error);
            Assert.All(words, word => Assert.Contains(word, Error));
        }
    }
}
