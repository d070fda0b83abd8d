using System.Text;

namespace Qmr.Fast.Grids.Tests;

public class MeterTableTests : GridTestBase
{
    private const string Header = "id,type,at,value,sigma\n";

    [Theory]
    [InlineData("id,type,at,value,sigma\nZähler 1,vm,2,1.025,0.004\n007,pf,1,-1.5,0\n", "utf-8")]
    [InlineData(
        "sep=;\r\nScan of Monday\r\n\r\nID;Type;At;Value;Sigma\r\nZähler 1;VM;2;1,025;0,004\r\n;;;;\r\n007;PF;1;-1,5;0\r\n", "latin1")]
    [InlineData("id\ttype\tat\tvalue\tsigma\rZähler 1\tvm\t2\t1.025\t4E-3\r007\tpf\t1\t−1.5\t0", "utf-16")]
    [InlineData(
        "\"id\",\"type\",\"at\",\"value\",\"sigma\"\n\"Zähler 1\",\"vm\",\"2\",\"1,025\",\"0,004\"\n\"007\",\"pf\",\"1\",\"-1,5\",\"0\"\n", "utf-8")]
    [InlineData(
        ",sigma,note,value,at,type,id,,\n0,0.004,\"two\nlines\",1.025,2.0,vm,Zähler 1,,\n# spare\n1,0,a # b,-1.5,1.0,pf,007,,\n", "utf-8")]
    public void TablesOpenAsSpreadsheetsSaveThem(string text, string encoding)
    {
        File.WriteAllText(Folder["meters.csv"], text, Encoding.GetEncoding(encoding));
        Assert.Equal([new("Zähler 1", "vm", "2", 1.025, 0.004), new("007", "pf", "1", -1.5, 0)],
            Open(Folder["meters.csv"]).Meters);
    }

    [Theory]
    [InlineData("#12", "#12")]
    [InlineData("bay #north", "bay #north")]
    [InlineData("\"a, \"\"b\"\"\"", "a, \"b\"")]
    [InlineData("NA", "NA")]
    [InlineData("1e5", "1e5")]
    [InlineData("12\" pipe", "12\" pipe")]
    [InlineData("(old", "(old")]
    public void AnIdIsAnyText(string cell, string id) =>
        Assert.Equal(id, Assert.Single(Open(Write("meters.csv", $"{Header}{cell},vm,1,1,0.01\n")).Meters).Id);

    [Fact]
    public void AnEmptyValueLeavesTheMeterOut() => Assert.Equal(
        ["b", "c"],
            Ids(Assess(Open(Write("meters.csv", $"{Header}a,vm,1,1,0.01\nb,vm,1,,\nc,vm,1,#N/A,0.01\n"))),
                MeterStatus.Unused));

    [Theory]
    [InlineData("b,vm,9,1,0.01", "bus '9'")]
    [InlineData("b,pf,3,1,0.01", "branch '3', and the case's are rows 1 to 2")]
    [InlineData("b,volts,1,1,0.01", "'volts' is no meter type")]
    [InlineData("a,p,1,1,0.01", "already used on line 2")]
    [InlineData(",p,1,1,0.01", "no id")]
    [InlineData("b,p,1,1,-0.01", "negative sigma")]
    [InlineData("b,p,1,1,", "no sigma")]
    [InlineData("b,p,1,1 MW,0.1", "'1 MW' under 'value' is not a number")]
    [InlineData("b,p,1,1,5,0,1", "7 cells")]
    [InlineData("b,vm,1,20.4,0.1", "give vm in per unit")]
    [InlineData("b,vm,1,-1,0.1", "cannot be negative")]
    [InlineData("b,p,3,-2500,25", "give p in MW")]
    [InlineData("b,if,1,120,1", "give if in kA")]
    [InlineData("\"b,p,1,1,0.1", "never closes")]
    public void ABadRowIsRefusedByLine(string row, string cause) =>
        AssertRefused(
            () => Open(Write("meters.csv", $"{Header}a,vm,1,1,0.01\n{row}\n")), "meters.csv", "line 3", cause);

    [Theory]
    [InlineData("id,type,at,value\na,vm,1,1\n", "line 1", "no column sigma")]
    [InlineData("a,vm,1,1,0.01\n", null, "no header")]
    [InlineData(Header, null, "no meters")]
    [InlineData(Header + "a,p,1,\"1,250\",1\n", "line 2", "decimals or thousands")]
    public void ABadTableIsRefused(string text, string? place, string cause) =>
        AssertRefused(() => Open(Write("meters.csv", text)), "meters.csv", place, cause);

    [Fact]
    public void ASeriesChangesOnlyItsOwnColumns()
    {
        PowerGrid grid = Open(Write("meters.csv", $"{Header}a,vm,1,1,0.01\nb,p,2,-1,0.1\nc,q,2,-2,0.1\n"));
        MeterSeries series = grid.ReadSeries(Write("series.csv", "time;c;a:vm\n08:00;-0,5;1,01\n08:15;;1,02\n"));
        Assert.Equal(["08:00", "08:15"], series.Labels);
        Assert.Equal([1.01, -1, -0.5, 1.02, -1, double.NaN], series.Values.ToArray());
        AssertRefused(() => grid.ReadSeries(Write("series.csv", "time,a,d\n1,1,1\n")), "series.csv", "line 1",
            "'d' is not a meter");
        AssertRefused(
            () => grid.ReadSeries(Write("series.csv", "time,a\n1,1\n2,20\n")), "series.csv", "line 3", "per unit");
    }

    private PowerGrid Open(string meters) => PowerGrid.Read(Write("case.m", PlainGrid.Chain(3).Case), meters);
}
