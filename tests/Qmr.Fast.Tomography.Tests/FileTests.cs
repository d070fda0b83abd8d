using System.Numerics;
using System.Text;
using Qmr.Fast.IO;
using static System.FormattableString;

namespace Qmr.Fast.Tomography.Tests;

/// <summary>
/// Each format is written with the mean counts of a state that has no symmetry, which must then come back.
/// </summary>
public sealed class FileTests : IDisposable
{
    private const double Rate = 1e6;

    private static readonly Complex[] State = Lab.RandomState(4, 6, new Random(4));
    private static readonly double[] Means = [.. Lab.Probabilities(State).Select(p => Rate * p)];

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("counts.npy")]
    [InlineData("counts.mat")]
    [InlineData("counts.csv")]
    public void AnArrayIsRead(string name)
    {
        DataFile.Write(_folder[name], OutputArray.Real("counts", [6, 6], Means));
        AssertRecovered(Experiment.Load(_folder[name]));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void JsonIsReadInEitherBitOrder(bool isReversed)
    {
        string Bits(int cell) => isReversed ? $"{cell % 2} {cell / 6 % 2}" : $"{cell / 6 % 2}{cell % 2}";
        string Entry(int cell, int total) => Invariant($"\"{Bits(cell)}\": {total * Means[cell]}");
        IEnumerable<string> bases = Lab.Settings(2).Select((setting, k) =>
            $"\"{setting.Key}\": {{{string.Join(", ", setting.Select(cell => Entry(cell, k + 1)))}}}");
        Experiment experiment = Load($"\uFEFF{{{string.Join(",\r\n", bases)}}}", new() { ReverseBits = isReversed });
        AssertRecovered(experiment);
        Assert.StartsWith(isReversed ? "The last" : "The first", experiment.Conventions[0]);
    }

    [Theory]
    [InlineData("", "{0}{1},{2}", false)]
    [InlineData("# run 7\nlabel counts\n", "{0}{1} {2}", true)]
    [InlineData("Run 3\n\nAlice;Bob;Coincidences\n", "{0};\"{1}\";{2}", false)]
    [InlineData("sep=,\n", "{0}{1},{2}", false)]
    [InlineData("label,time,counts\n,s,\n", "{0}{1},{3},{4}", false)]
    [InlineData(",setting,time (s),counts\n", "{5},{0}{1},{3},{4}", false)]
    public void LabelsAreRead(string header, string row, bool isRNegative)
    {
        string letters = isRNegative ? "HVDALR" : "HVDARL";
        IEnumerable<string> rows = Means.Select((mean, cell) => string.Format(
            System.Globalization.CultureInfo.InvariantCulture, row, letters[cell / 6], letters[cell % 6],
                Math.Round(mean),
            1 + (cell % 5), Math.Round((1 + (cell % 5)) * mean), cell));
        AssertRecovered(Load(header + string.Join('\n', rows), new() { NegativeR = isRNegative }));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheKwiatTextFilesApplyEveryCorrection(bool isCorrelated)
    {
        double[] one = [0.9, 0.1, 0.2, 0.8], other = [0.95, 0.05, 0, 1], efficiencies = [1, 0.8, 0.7, 0.9], windows =
            [2, 3, 4, 5];
        double Share(int k, int l) => isCorrelated
            ? (k == l ? 0.9 : k + l == 3 ? 0.1 : 0)
            : one[(k / 2 * 2) + (l / 2)] * other[(k % 2 * 2) + (l % 2)];
        double[] singles = [4e6, 5e6, 6e6, 7e6];
        string[] kets = ["1,0", "0.707107,0.707107", "0.707107,0+0.707107j"];
        IEnumerable<string> rows = Enumerable.Range(0, 9).Select(setting =>
        {
            double time = 1 + (setting % 2);
            double Ideal(int l) => Means[(6 * ((2 * (setting / 3)) + (l / 2))) + (2 * (setting % 3)) + (l % 2)];
            IEnumerable<double> counts = Enumerable.Range(0, 4).Select(k => Math.Round(
                (time * (setting == 4 ? 3 : 1) * efficiencies[k] * Enumerable.Range(0, 4)
                    .Sum(l => Share(k, l) * Ideal(l)))
                + (singles[2 * (k / 2)] * singles[1 + (2 * (k % 2))] * windows[k] * 1e-9 / time)));
            return $"[{time},{List(singles)},{List(counts)},{kets[setting / 3]},{kets[setting % 3]}]";
        });
        string Row(int k) => $"[{List(Enumerable.Range(0, 4).Select(l => Share(k, l)))}]";
        File.WriteAllText(_folder["run_conf.txt"], $"""
            conf['NQubits'] = 2
            conf['Crosstalk'] = [{string.Join(',', Enumerable.Range(0, 4).Select(Row))}]
            conf['DoDriftCorrection'] = 'no'
            conf['Window'] = [{List(windows)}]
            conf['Efficiency'] = np.array([{List(efficiencies)}])
            """);
        Experiment experiment =
            Load($"tomo_input=[{string.Join(",\n", rows)}]\nintensity=[1,1,1,1,3,1,1,1,1]", name: "run_data.txt");
        AssertRecovered(experiment);
        Assert.Contains(
            "Corrected for times, efficiencies and intensities, accidentals, crosstalk.", experiment.Conventions);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheKwiatJsonAppliesEveryCorrection(int detectors)
    {
        double[] efficiency = detectors == 2 ? [1, 0.8, 0.7, 0.9] : [1, 1, 1, 1];
        IEnumerable<string> data = Enumerable.Range(0, 36).Select(cell =>
        {
            (int a, int b, double time) = (cell / 6, cell % 6, 1 + (cell % 3));
            double leak = detectors == 2 && a % 2 == 1 ? 0.2 : 0.1;
            double mean = ((1 - leak) * Means[cell]) + (leak * Means[(6 * (a ^ 1)) + b]);
            double count = Math.Round((time * efficiency[(2 * (a % 2)) + (b % 2)] * mean) + (4e6 * 5e6 * 3e-9 / time));
            return $$"""{"basis": ["{{"HVDARL"[a]}}", "{{"HVDARL"[b]}}"], "integration_time": {{time}}"""
                + $", \"counts\": [4e6, 5e6, {count}]"
                + (detectors == 2 ? $", \"detectors_used\": [{2 * (a % 2)}, {1 + (2 * (b % 2))}]}}" : "}");
        });
        AssertRecovered(Load($$"""
            {"n_qubits": 2, "n_detectors_per_qubit": {{detectors}}, "coincidence_window": [3],
             {{(detectors == 2 ? "\"relative_efficiency\": [[1,1,1,0.8], [1,1,1,1], [1,0.7,1,0.9]]," : "")}}
             "crosstalk": [[[0.9, 0.1], [0.2, 0.8]], [[1, 0], [0, 1]]],
             "measurement_states": {"H": [1,0], "V": [0,1], "D": [1,1], "A": [1,-1], "R": [1,"1j"], "L": [0.5,"-0.5j"]},
             "data": [{{string.Join(',', data)}}]}
            """));
    }

    [Theory]
    [InlineData("1_qubit_example.json", 0.9999, 1)]
    [InlineData("bell_state_example.json", 0.9999, 1)]
    [InlineData("crosstalk_inefficiency_example.json", 0.99, 1)]
    [InlineData("bell_psi_data.txt", 0.75, 0.85)]
    public void TheGroupsOwnExamplesAreNearTheirStates(string name, double least, double most)
    {
        var experiment = Experiment.Load(Prerequisite.Shared($"data/counts/{name}"));
        TargetState target = experiment.Qubits == 1
            ? TargetState.FromVector([1, Complex.ImaginaryOne])
            : TargetState.Named(name.Contains("psi") ? "psi+" : "phi+", 2);
        Assert.InRange(StateEstimate.Fit(experiment, new() { Target = target }).Fidelity.Value, least, most);
    }

    [Theory]
    [InlineData("HH,5\nHV,-2\n", "line 2", "-2 is negative")]
    [InlineData("HH,5\nHVD,2\n", "line 2", "has length 3")]
    [InlineData("HX,5\nHV,2\n", "line 1", "letter 'X'")]
    [InlineData("h?,5\nHV,2\n", "line 1", "letter '?'")]
    [InlineData("label,counts\nHH,many\nHV,2\n", "line 2", "'many'")]
    [InlineData("HH,5\nHV,\nVV,2\n", "line 2", "empty")]
    [InlineData("HH 5 7\nHV 2 7\n", "line 1", "header")]
    [InlineData("HH,0\nHV,0\n", null, "every count is zero")]
    [InlineData("""{"XZ": {"00": -1}}""", "basis 'XZ', outcome '00'", "negative")]
    [InlineData("""{"XZ": {"00": "many"}}""", "basis 'XZ', outcome '00'", "not a number")]
    [InlineData("""{"XZ": {"00": 1}, "X": {"0": 1}}""", "basis 'X'", "length is 1")]
    [InlineData("""{"XZ": {"000": 1}}""", "basis 'XZ', outcome '000'", "length is 3")]
    [InlineData("""{"XQ": {"00": 1}}""", "basis 'XQ'", "letter 'Q'")]
    [InlineData("""{"XZ": {"02": 1}}""", "basis 'XZ', outcome '02'", "character '2'")]
    [InlineData("{\"XZ\":\n {\"00\": 1", "line 2", "not valid JSON")]
    [InlineData(
        """{"measurement_states": {}, "data": [{"basis": ["Q"], "counts": [1]}]}""",
        "data[0].basis", "'Q' is unknown")]
    [InlineData("tomo_input=[[1,0,5,1,0],[1,0,-5,0,1]]", "tomo_input, row 2", "negative")]
    [InlineData("tomo_input=[[1,0,5,1,0],[1,0,5", "tomo_input", "cut short")]
    [InlineData("conf['NQubits'] = 2", null, "name the data file")]
    [InlineData("1\n2\n-3\n4\n5\n6\n", "entry [2, 0] (from 0)", "negative")]
    [InlineData("1\n2\n3\n4\n", null, "axis of 6")]
    public void BadInputNamesThePlaceAndTheCause(string text, string? place, string cause)
    {
        var error = Assert.Throws<DataFileException>(() => Load(text));
        Assert.Equal(place, error.Place);
        Assert.Contains(cause, error.Cause);
    }

    [Theory]
    [InlineData("""{"XXXXXXXXXXXXXXXX": {"0000000000000000": 1}}""")]
    [InlineData("HHHHHHHHHHHHHHHH,1\nVVVVVVVVVVVVVVVV,1\n")]
    public void ASizeThatCannotFitIsRefusedWithItsMemory(string text) =>
        Assert.Matches(
            "16 qubits would take .* GB", Assert.Throws<InsufficientMemoryException>(() => Load(text)).Message);

    [Fact]
    public void AConventionThatDoesNotApplyIsRefused() =>
        Assert.Contains("no bit strings",
            Assert.Throws<DataFileException>(() => Load("H,1\nV,2\n", new() { ReverseBits = true })).Cause);

    private static string List(IEnumerable<double> values) =>
        string.Join(',', values.Select(value => Invariant($"{value}")));

    private static void AssertRecovered(Experiment experiment)
    {
        StateEstimate estimate = StateEstimate.Fit(experiment);
        Lab.AssertClose(State, estimate, 1e-5);
        Assert.Empty(estimate.Warnings);
    }

    private Experiment Load(string text, CountFileOptions options = null, string name = "counts")
    {
        File.WriteAllBytes(_folder[name], Encoding.UTF8.GetBytes(text));
        return Experiment.Load(_folder[name], options);
    }
}
