using System.Text.Json;
using Qmr.Cli.Charts;
using Qmr.Cli.Reporting;

namespace Qmr.Cli.Tests.Reporting;

public sealed class ReportTests : DiagnosisTestBase
{
    private string Page => File.ReadAllText(Folder["r.html"]);

    [Theory]
    [InlineData("real --noise 0.01", "--sigma 0.01", "No check found a fault", "95% intervals")]
    [InlineData("complex", "", "No other x fits better", "Imaginary part")]
    [InlineData("rows --noise 0.01", "--rank 2", "verdict", "no error bars")]
    [InlineData(
        "real --noise 0.01", "--max-iterations 1", "Do not trust x: the solve did not converge", "iteration limit")]
    [InlineData("real --noise 0.1", "--sigma 0.001", "Do not trust x: it does not fit", "[poor-fit]")]
    [InlineData("real --noise 0.01", "--loss huber", "Some checks do not apply", "not available")]
    public void TheVerdictComesFirstAndEverySectionFollows(
        string problem, string options, string verdict, string detail)
    {
        Generate($"{problem} --p 5 --n 60");
        Assert.InRange(Qmr($"solve ~/p.npz --report ~/r.html {options}").Status, 0, 1);

        string body = Page.Split("<body>")[1];
        string[] parts = [verdict, ">Convergence<", ">Residuals<", ">Fitted against measured<", ">The answer, x<",
            ">What is proved"];
        int[] places = [.. parts.Select(part => body.IndexOf(part, StringComparison.Ordinal))];
        Assert.DoesNotContain(-1, places);
        Assert.Equal(places.Order(), places);
        Assert.Contains(detail, body);
        Assert.DoesNotContain("NaN", body);
    }

    [Fact]
    public void ABatchShowsItsWorstProblemFirst()
    {
        Python("""
            A, x, b = problem('rows', 50, 4); b = b[:, None] + .01 * normal(50, 6); b[9, 4] += 1
            np.savez('p.npz', A=A, b=b)
            """);
        Qmr("solve ~/p.npz --report ~/r.html").Succeeded();

        Assert.Contains("1 of 6 problems needs attention", Page);
        Assert.StartsWith("5<", Page.Split("<h2>Problem ")[1]);
    }

    [Fact]
    public void InABrowserNamesStayTextAndNothingIsFetched()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows does not allow such file names.");
        const string Name = "<img src=x onerror=alert(1)>&amp;\"'<!--";
        const string Variable = "<script>alert(2)<b>";
        Python($"A, x, b = problem('dense', 40, 4); np.savez('p.npz', A=A, **{{'{Variable}': b + .01 * normal(40)}})");
        string file = Folder[Name + ".npz"];
        File.Move(Folder["p.npz"], file);
        Qmr(["solve", file, "--b", $"{file}:{Variable}", "--report", Folder["r.html"]]).Succeeded();

        JsonElement seen = JsonElement.Parse(Browser.Evaluate(Folder["r.html"], """
            JSON.stringify({
              title: document.title, text: document.body.innerText,
              active: document.querySelectorAll('script, img, b, link, [src], [href], [onerror]').length - 1,
              drawn: [...document.querySelectorAll('svg')].filter(svg => svg.getBBox().width > 200).length,
              overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth })
            """));
        Assert.Contains(Name, seen.GetProperty("title").GetString());
        Assert.Contains(Name, seen.GetProperty("text").GetString());
        Assert.Contains(Variable, seen.GetProperty("text").GetString());
        int Count(string name) => seen.GetProperty(name).GetInt32();
        Assert.Equal((0, 8, 0), (Count("active"), Count("drawn"), Count("overflow")));
    }

    [Fact]
    public void ManyMeasurementsGiveASmallPageThatKeepsItsOutlier()
    {
        Python("A, x, b = problem('rows', 50000, 2); b += .01 * normal(50000); b[31234] += .1; np.savez('p.npz', A=A, b=b)");
        Qmr("solve ~/p.npz --report ~/r.html").Succeeded();

        Assert.InRange(Page.Length, 0, 1_000_000);
        Assert.Contains("<td>31234</td>", Page);
    }

    [Fact]
    public void ThinningKeepsWhatStandsApart()
    {
        var random = new Random(1);
        ChartPoint[] points = [.. Enumerable.Range(0, 100_000).Select(i => new ChartPoint(i, random.NextDouble()))];
        points[777] = new(777, 1.2);

        ChartPoint[] scatter = Thinning.Scatter(points.Length, i => points[i]);
        ChartPoint[] envelope = Thinning.Envelope(points, 100);
        Assert.InRange(scatter.Length, 500, Thinning.MostPoints);
        Assert.InRange(envelope.Length, 50, 102);
        Assert.All([scatter, envelope], kept => Assert.Contains(points[777], kept));
    }
}
