using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Qmr.Cli.Charts;

namespace Qmr.Cli.Tests.Charts;

public class ChartTests
{
    [Fact]
    public void ALogarithmicAxisSpacesDecadesEvenlyAndDropsWhatItCannotShow()
    {
        ChartPoint[] points = [new(1, 1e-9), new(2, 1e-6), new(3, 0), new(4, double.NaN), new(5, 1e-3)];
        var svg = XElement.Parse(SvgChart.Render(Plot("t", new ChartSeries(null, points, SeriesStyle.Points))));

        double[] heights =
        [
            .. svg.Descendants(svg.Name.Namespace + "ellipse")
                .Select(marker => double.Parse(marker.Attribute("cy").Value, CultureInfo.InvariantCulture)),
        ];
        Assert.Equal(3, heights.Length);
        Assert.True(heights[0] > heights[1] + 50);
        Assert.Equal(heights[0] - heights[1], heights[1] - heights[2], 0.01);
    }

    [Fact]
    public void APageEscapesTextAndKeepsTheIdsOfItsChartsApart()
    {
        const string Text = "<script>a & b_{1}\u0001";
        var page = new HtmlPage(Text);
        page.Heading(Text);
        page.Note(Text);
        page.Table([Text], [[Text]]);
        page.Charts(Plot(Text, new ChartSeries(Text, [new(1, 2, 1, 3)])), Plot("empty"));
        string html = page.ToString();

        Assert.DoesNotContain("<script", html);
        string[] ids = Found("id=\"([^\"]+)\""), references = Found(@"url\(#([^)]+)\)");
        Assert.NotEmpty(references);
        Assert.Distinct(ids);
        Assert.All(references, reference => Assert.Contains(reference, ids));

        string[] Found(string pattern) => [.. Regex.Matches(html, pattern).Select(match => match.Groups[1].Value)];
    }

    private static Chart Plot(string title, params ChartSeries[] series) =>
        new(title, new ChartAxis("x"), new ChartAxis("y", IsLogarithmic: true), series);
}
