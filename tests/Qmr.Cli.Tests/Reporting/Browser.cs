namespace Qmr.Cli.Tests.Reporting;

/// <summary>Headless Chromium, found on the path.</summary>
internal static class Browser
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome"];

    private static readonly Lazy<string> Program =
        new(() => Names.FirstOrDefault(name => ExternalProgram.Works(name, "--version")));

    /// <summary>Opens a page, and returns the text of a JavaScript expression evaluated once it is laid out.</summary>
    public static string Evaluate(string page, string expression)
    {
        Prerequisite.Require(Program.Value is not null, "Chromium");
        using var scratch = new ScratchFolder();
        File.WriteAllText(
            scratch["page.html"],
            File.ReadAllText(page)
                + $"<script>document.documentElement.dataset.answer = encodeURIComponent({expression})</script>");
        (int status, string dom, string error) = ExternalProgram.Run(Program.Value, scratch.Root,
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", $"--user-data-dir={scratch["profile"]}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            "--dump-dom", new Uri(scratch["page.html"]).AbsoluteUri,
        ]);
        Assert.True(status == 0, error);
        return Uri.UnescapeDataString(dom.Split("data-answer=\"")[1].Split('"')[0]);
    }
}
