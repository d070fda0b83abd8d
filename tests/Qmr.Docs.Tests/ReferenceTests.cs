using System.Reflection;
using System.Text.RegularExpressions;

namespace Qmr.Docs.Tests;

/// <summary>What the prose points to exists, and what exists is in the prose.</summary>
public partial class ReferenceTests
{
    private static readonly Page[] Pages = [.. Page.Names.Select(Page.Read)];

    [Fact]
    public void EveryRelativeLinkAndImageResolves() => AssertNone(
        from page in Pages
        from link in page.Links
        where !link.Contains("://", StringComparison.Ordinal) && !Resolves(page, link)
        select $"{page.Name}: {link}");

    [Fact]
    public void TheTableInTheReadmeListsEveryPage()
    {
        IEnumerable<string> rows = Page.Read("README.md").Prose.Split('\n').Where(line => line is ['|', ..]);
        AssertNone(Page.Names.Skip(1).Except(new Page("table", string.Join('\n', rows)).Links));
    }

    [Fact]
    public void EveryCommandAndOptionIsDocumented() => AssertNone(
        from command in CommandLine.Commands
        let page = Page.Read(command.Name == "reproduce" ? "docs/reproduction.md" : "docs/command.md")
        let words = page.CodeSpans.SelectMany(span => Word().Matches(span)).Select(match => match.Value)
        from name in command.Options.Select(option => option.Name).Prepend(command.Name).Except(words)
        select $"{page.Name} lacks {name} of qmr {command.Name}");

    [Fact]
    public void EveryOptionGivenToACommandInProseIsOneOfItsOwn() => AssertNone(
        from page in Pages
        from span in page.CodeSpans
        from command in CommandLine.Commands
        where span.StartsWith($"qmr {command.Name} ", StringComparison.Ordinal)
        from word in Word().Matches(span).Select(match => match.Value)
        where word is ['-', '-', ..] and not "--help" && !command.Options.Any(option => option.Name == word)
        select $"{page.Name}: {word} in '{span}'");

    [Fact]
    public void EveryMemberNamedWithItsPublicTypeExists()
    {
        ILookup<string, Type> types = Directory.GetDirectories(Page.InRepository("src"), "Qmr.*")
            .SelectMany(project => Assembly.Load(Path.GetFileName(project)).ExportedTypes).ToLookup(type => type.Name);
        AssertNone(
            from page in Pages
            from span in page.CodeSpans
            let match = Member().Match(span)
            from type in types[match.Groups[1].Value]
            where type.GetMember(match.Groups[2].Value).Length == 0
            select $"{page.Name}: {span}");
    }

    private static bool Resolves(Page page, string link)
    {
        string[] parts = link.Split('#');
        string target = parts[0] == "" ? page.Name : Path.Combine(Path.GetDirectoryName(page.Name), parts[0]);
        return Path.Exists(Page.InRepository(target)) && (parts is [_] || Page.Read(target).Anchors.Contains(parts[1]));
    }

    private static void AssertNone(IEnumerable<string> faults) => Assert.True(!faults.Any(), string.Join('\n', faults));

    [GeneratedRegex(@"[\w-]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"^(\w+)\.([A-Z]\w*)")]
    private static partial Regex Member();
}
