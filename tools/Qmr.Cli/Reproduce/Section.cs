using System.Text;
using Qmr.Cli.Charts;

namespace Qmr.Cli.Reproduce;

internal sealed record TextTable(string Caption, string[] Header, string[][] Rows);

/// <summary>A chart, and the name of its file without the extension.</summary>
internal sealed record Figure(string Name, Chart Chart);

/// <summary>A part of the report, in a form that serves both HTML and Markdown. Figures come in rows.</summary>
internal sealed record Section(string Title, string Text, TextTable[] Tables, Figure[][] Figures)
{
    public void AddTo(HtmlPage page)
    {
        page.Heading(Title);
        page.Paragraph(Text);
        foreach (TextTable table in Tables)
        {
            page.Paragraph(table.Caption);
            page.Table(table.Header, table.Rows);
        }

        foreach (Figure[] row in Figures)
        {
            page.Charts(row.Select(figure => figure.Chart));
        }
    }

    public string ToMarkdown()
    {
        var text = new StringBuilder($"### {Title}\n\n{Text}\n\n");
        foreach (TextTable table in Tables)
        {
            string[][] rows = [table.Header, [.. table.Header.Select(_ => "---")], .. table.Rows];
            text.Append(table.Caption).Append("\n\n")
                .AppendJoin("", rows.Select(row => $"| {string.Join(" | ", row)} |\n"));
            text.Append('\n');
        }

        foreach (Figure[] row in Figures)
        {
            text.AppendJoin(
                '\n', row.Select(figure => $"![{figure.Chart.Title}]({Report.PlotFolder}/{figure.Name}.svg)"));
            text.Append("\n\n");
        }

        return text.ToString();
    }
}
