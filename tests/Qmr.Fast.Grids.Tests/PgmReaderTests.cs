using System.Numerics;

namespace Qmr.Fast.Grids.Tests;

public class PgmReaderTests : GridTestBase
{
    // 100 A, lagging by 0.5 rad, enter a line of 3 + 2j ohms at 10 kV and 0.2 rad.
    private const string Input = """
        {"version": "1.0", "type": "input", "is_batch": false,
         "data": {
          "node": [[1, 1e4], [2, 1e4]],
          "line": [{"id": 3, "from_node": 1, "to_node": 2, "from_status": 1, "to_status": 1, "r1": 3, "x1": 2, "c1": 0, "tan1": 0}],
          "source": [{"id": 4, "node": 1, "status": 1, "extra": {"name": ["any"]}}],
          "sym_load": [{"id": 5, "node": 2, "status": 1}],
          "sym_voltage_sensor": [{"id": 6, "measured_object": 1, "u_sigma": 20, "u_measured": 1e4, "u_angle_measured": 0.2}],
          "sym_current_sensor": [{"id": 7, "measured_object": 3, "measured_terminal_type": 0, "i_sigma": 1, "i_angle_sigma": 0.01,
            "angle_measurement_type": 0, "i_measured": 100, "i_angle_measured": 0.5}]},
         "attributes": {"node": ["id", "u_rated"]}}
        """;

    private const string Local = "\"angle_measurement_type\": 0, \"i_measured\": 100, \"i_angle_measured\": 0.5";

    private static readonly Complex[] Expected =
    [
        Complex.FromPolarCoordinates(1, 0.2),
        Complex.FromPolarCoordinates(1, 0.2)
            - (Math.Sqrt(3) * new Complex(3, 2) * Complex.FromPolarCoordinates(100, -0.3) / 1e4),
    ];

    [Theory]
    [InlineData("sym", 0, "100", "0.5")]
    [InlineData("sym", 1, "100", "-0.3")]
    [InlineData("asym", 0, "[99, 100, 101]", "[0.5, 0.5, 0.5]")]
    [InlineData("asym", 1, "[99, 100, 101]", "[-0.3, -2.3943951023931954, 1.7943951023931954]")]
    public void CurrentPhasorsAreReadInBothFrames(string kind, int frame, string size, string angle)
    {
        GridReport report = Estimate(Input.Replace("\"sym_current", $"\"{kind}_current")
            .Replace(
                Local, $"\"angle_measurement_type\": {frame}, \"i_measured\": {size}, \"i_angle_measured\": {angle}"));
        Assert.Empty(report.Warnings);
        Assert.InRange(Distance(report, Expected), 0, 1e-10);
    }

    [Fact]
    public void ACurrentSensorWithNoAngleIsAnAmmeter()
    {
        string far =
            $"{{\"id\": 8, \"measured_object\": 2, \"u_sigma\": 20, \"u_measured\": {1e4 * Expected[1].Magnitude}}}, ";
        GridReport report =
            Estimate(Input.Replace(Local, "\"i_measured\": 100").Replace("{\"id\": 6", far + "{\"id\": 6"));
        Assert.Equal(["ambiguous-flow"], Codes(report));
        Assert.Equal(0.1, report.Branches[0].From.Current, 1e-9);
    }

    // Equal phases have the positive-sequence impedance own − mutual, which a neutral does not change.
    [Theory]
    [InlineData("")]
    [InlineData(
        "\"r_na\": 1, \"r_nb\": 1, \"r_nc\": 1, \"r_nn\": 5, \"x_na\": 2, \"x_nb\": 2, \"x_nc\": 2, \"x_nn\": 4, ")]
    public void ALineGivenByItsPhasesHasItsPositiveSequence(string neutral)
    {
        string[] pairs = ["aa", "bb", "cc", "ba", "ca", "cb"];
        string phases =
            string.Concat(
                pairs.Select(
                    (pair, k) =>
                        $"\"r_{pair}\": {(k < 3 ? 4 : 1)}, \"x_{pair}\": {(k < 3 ? 5 : 3)}, \"c_{pair}\": 1e-6, "));
        GridReport report =
            Estimate(
                Input.Replace("\"line\"", "\"asym_line\"")
                    .Replace("\"r1\": 3, \"x1\": 2, \"c1\": 0, ", phases + neutral));
        Assert.InRange(Distance(report, Expected), 0, 1e-10);
    }

    [Fact]
    public void TheFrequencyScalesTheCapacitance()
    {
        GridReport sixty =
            Assess(PowerGrid.Read(
                Write("a.json", Input.Replace("\"c1\": 0", "\"c1\": 5e-6")), options: new() { Frequency = 60 }));
        Assert.InRange(
            Distance(Estimate(Input.Replace("\"c1\": 0", "\"c1\": 6e-6")), sixty.Buses.Select(bus => bus.Voltage)), 0,
            1e-12);
    }

    [Theory]
    [InlineData("\"sym_load\"", "\"storage\"", 6, "storage 5 is a component that is not understood")]
    [InlineData("\"id\": 5", "\"id\": 3", 6, "has the id of the line on line 4")]
    [InlineData("\"to_node\": 2", "\"to_node\": 9", 4, "to_node = 9, and nothing has that id")]
    [InlineData("\"r1\": 3, \"x1\": 2", "\"r1\": 0, \"x1\": 0", 4, "zero impedance")]
    [InlineData("\"r1\": 3, ", "", 4, "line 3 has no r1")]
    [InlineData("\"r1\": 3", "\"r1\": \"3\"", 4, "needs a number for r1")]
    [InlineData("[2, 1e4]", "[2, 2e4]", 4, "joins nodes rated")]
    [InlineData("[2, 1e4]", "[2]", 3, "has 1 values")]
    [InlineData("\"u_sigma\": 20", "\"u_sigma\": -1", 7, "negative u_sigma")]
    [InlineData("\"u_measured\": 1e4", "\"u_measured\": 10", 7, "give both in volts")]
    [InlineData("\"measured_object\": 3", "\"measured_object\": 5", 8, "which is a sym_load")]
    [InlineData("\"input\"", "\"update\"", 1, "type is not \"input\"")]
    [InlineData("\"c1\": 0", "\"c1\": NaN", 4, "not valid JSON")]
    public void WhatIsWrongOrNotUnderstoodIsRefusedByLine(string part, string replacement, int line, string cause) =>
        AssertRefused(() => Estimate(Input.Replace(part, replacement)), "input.json", $"line {line}", cause);

    private GridReport Estimate(string text) => Assess(PowerGrid.Read(Write("input.json", text)));
}
