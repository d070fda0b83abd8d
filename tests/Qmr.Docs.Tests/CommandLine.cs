using System.CommandLine;
using System.CommandLine.Parsing;
using System.Reflection;

namespace Qmr.Docs.Tests;

/// <summary>The real <c>qmr</c> program and its parser.</summary>
internal static class CommandLine
{
    public static Assembly Program { get; } = Assembly.Load("qmr");

    /// <summary>Every command of the program. They get no terminal, so they can parse but not run.</summary>
    public static IReadOnlyList<Command> Commands { get; } =
    [
        .. Program.GetTypes().Where(type => type.IsSubclassOf(typeof(Command)))
            .Select(type => (Command)Activator.CreateInstance(type, [null])),
    ];

    private static RootCommand Root { get; } = [.. Commands];

    public static void AssertParses(string[] arguments)
    {
        ParseResult parsed = Root.Parse(arguments);
        Assert.Empty(parsed.Errors.Select(error => error.Message));

        // The parser takes any word for a command's argument, even a mistyped option.
        if (parsed.CommandResult.Children.OfType<ArgumentResult>().SingleOrDefault() is { Tokens: [Token word] } given)
        {
            string choices = given.Argument.Description;
            bool isChoice = !choices.StartsWith("One of", StringComparison.Ordinal)
                || choices.Split(' ', ',', '.').Contains(word.Value);
            Assert.True(isChoice && word.Value[0] != '-', $"'{word.Value}' is no {given.Argument.Name}.");
        }
    }
}
