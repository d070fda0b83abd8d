using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;
using Qmr.Fast.Mpi.Tests;

namespace Qmr.Docs.Tests;

/// <summary>A C# block, compiled without warnings as the whole Program.cs of a new console project.</summary>
internal sealed partial class CSharpSnippet
{
    private static readonly SyntaxTree ImplicitUsings = CSharpSyntaxTree.ParseText(
        """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        """);

    private static readonly CSharpCompilation Project = CSharpCompilation.Create(
        "Snippet",
        [ImplicitUsings],
        ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            .Where(path => Referenced().IsMatch(Path.GetFileName(path)))
            .Select(path => MetadataReference.CreateFromFile(path)),
        new CSharpCompilationOptions(
            OutputKind.ConsoleApplication,
            generalDiagnosticOption: ReportDiagnostic.Error,
            concurrentBuild: false,
            nullableContextOptions: NullableContextOptions.Enable));

    private readonly string _code;
    private readonly byte[] _image;

    public CSharpSnippet(string code)
    {
        using var image = new MemoryStream();
        EmitResult result = Project.AddSyntaxTrees(CSharpSyntaxTree.ParseText(code)).Emit(image);
        Assert.True(
            result.Success, string.Join('\n', result.Diagnostics.Where(d => d.Severity == DiagnosticSeverity.Error)));
        (_code, _image) = (code, image.ToArray());
    }

    /// <summary>A comment after a <c>Console.WriteLine</c> statement states the line that it prints.</summary>
    public string StatedOutput => string.Join('\n', Printing().Matches(_code).Select(match => match.Groups[1].Value));

    public string Run(string folder) =>
        _code.Contains("MpiJob.Run", StringComparison.Ordinal)
            ? RunOnTwoRanks(folder)
            : InProcess.Run(Assembly.Load(_image), folder, []);

    private string RunOnTwoRanks(string folder)
    {
        string program = Path.Combine(folder, "Snippet.dll"), qmr = Path.Combine(AppContext.BaseDirectory, "qmr");
        File.WriteAllBytes(program, _image);
        string[] command =
            ["dotnet", "exec", "--depsfile", $"{qmr}.deps.json", "--runtimeconfig", $"{qmr}.runtimeconfig.json", program];
        return Launcher.Run(Launcher.Mpich, folder, ranks: 2, command).Succeeded();
    }

    [GeneratedRegex(@"^(System\.|CommunityToolkit\.|Qmr\.Fast\.)")]
    private static partial Regex Referenced();

    [GeneratedRegex(@"Console\.WriteLine\(.*\); +// (.+)")]
    private static partial Regex Printing();
}
