using System.Net;
using System.Text;

namespace Qmr.Cli.Charts;

/// <summary>
/// Builds one self-contained page, with no script and nothing to fetch. All text given to it is escaped.
/// </summary>
internal sealed class HtmlPage(string title, string moreStyle = "")
{
    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; }
        body { max-width: 1480px; margin: 2em auto; padding: 0 1em; }
        h2 { border-bottom: 1px solid #ddd; margin-top: 1.8em; }
        p, ul { max-width: 60em; }
        .table { overflow-x: auto; margin: 1em 0; }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
        th, td { text-align: left; vertical-align: top; padding: .25em .8em; border-bottom: 1px solid #e4e4e4; }
        th { background: #f4f4f4; }
        .note { border-left: 4px solid #e69f00; background: #fdf6e7; padding: .5em 1em; }
        .charts { display: flex; flex-wrap: wrap; gap: 8px; }
        .charts svg, .charts img { max-width: 100%; height: auto; }
        """;

    private readonly StringBuilder _body = new();
    private int _charts;

    public static string Escape(string text) => WebUtility.HtmlEncode(text);

    public void Heading(string text, int level = 2) => Markup(Element($"h{level}", text));

    public void Paragraph(string text) => Markup(Element("p", text));

    /// <summary>A paragraph that stands out, as a warning should.</summary>
    public void Note(string text) => Markup($"<p class=\"note\">{Escape(text)}</p>");

    public void List(IEnumerable<string> items) => Markup($"<ul>{Elements("li", items)}</ul>");

    /// <summary>A table; an empty header leaves out its row.</summary>
    public void Table(IReadOnlyList<string> header, IEnumerable<IReadOnlyList<string>> rows) => Markup(
        $"<div class=\"table\"><table>{(header.Count > 0 ? $"<tr>{Elements("th", header)}</tr>" : "")}\n"
        + $"{string.Concat(rows.Select(row => $"<tr>{Elements("td", row)}</tr>\n"))}</table></div>");

    /// <summary>Charts side by side, as far as the window allows.</summary>
    public void Charts(params IEnumerable<Chart> row)
    {
        string drawn = string.Join('\n', row.Select(chart => SvgChart.Render(chart, $"c{++_charts}")));
        Markup($"<div class=\"charts\">{drawn}</div>");
    }

    /// <summary>Adds HTML as it is; the caller escapes any text in it.</summary>
    public void Markup(string html) => _body.Append(html).Append('\n');

    public override string ToString() => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        {Element("title", title)}
        <style>
        {Style}
        {moreStyle}
        </style>
        </head>
        <body>
        {Element("h1", title)}
        {_body}</body>
        </html>

        """;

    private static string Element(string tag, string text) => $"<{tag}>{Escape(text)}</{tag}>";

    private static string Elements(string tag, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => Element(tag, text)));
}
