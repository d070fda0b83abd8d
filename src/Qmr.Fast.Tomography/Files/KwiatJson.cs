using System.Numerics;
using System.Text.Json;
using Qmr.Fast.IO.Text;
using Qmr.Fast.Tomography.Outcomes;

namespace Qmr.Fast.Tomography.Files;

/// <summary>The Kwiat group's JSON: named states, and under "data" an entry for each projector.</summary>
internal sealed class KwiatJson(JsonElement root, CountCheck check)
{
    public Experiment Read()
    {
        JsonElement[] data = List(Get(root, "data", null), "data");
        int qubits = data.Length == 0
            ? throw check.Fault("data", "it is empty")
            : List(Get(data[0], "basis", "data[0]"), "data[0].basis").Length;
        if (qubits == 0 || (Find(root, "n_qubits") is { } stated && Real(stated, "n_qubits") != qubits))
        {
            throw check.Fault("data[0].basis", $"it names {qubits} states, and must name one for each of n_qubits");
        }

        Footprint.Require(data.Length, Math.Pow(2, qubits), $"Tomography of {qubits} qubits");
        bool hasPairs = Find(root, "n_detectors_per_qubit") is { } each && Real(each, "n_detectors_per_qubit") > 1;
        int[][] detectors = [.. data.Select((entry, i) => Detectors(entry, $"data[{i}]", qubits, hasPairs))];
        int[] firsts = [.. Enumerable.Range(0, qubits).Select(k => detectors.Min(used => used[k]))];
        return Coincidences.Build(
            [.. data.Select((entry, i) => Row(entry, $"data[{i}]", detectors[i], firsts, hasPairs))], Crosstalk(qubits),
                check);
    }

    private static JsonElement? Find(JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(name, out JsonElement value)
            && value.ValueKind != JsonValueKind.Null ? value : null;

    private JsonElement Get(JsonElement parent, string name, string? place) =>
        Find(parent, name) ?? throw check.Fault(place, $"it has no {LineReader.Quote(name)}");

    private JsonElement[] List(JsonElement list, string place) =>
        list.ValueKind == JsonValueKind.Array
            ? [.. list.EnumerateArray()]
            : throw check.Fault(place, "it must be a list");

    private Complex Number(JsonElement value, string place) =>
        value.ValueKind is JsonValueKind.Number or JsonValueKind.String
            && NumberText.Plain.TryReal(value.ToString(), out double real) ? real
        : value.ValueKind == JsonValueKind.String && NumberText.Plain.TryComplex(value.ToString(), out Complex number)
            ? number
        : throw check.Fault(place, $"{LineReader.Quote(value.GetRawText())} is not a number");

    private double Real(JsonElement value, string place) => Number(value, place) is { Imaginary: 0 } number
        ? number.Real
        : throw check.Fault(place, "it is complex where a real number is needed");

    private double[] Flatten(JsonElement value, string place) => value.ValueKind == JsonValueKind.Array
        ? [.. value.EnumerateArray().SelectMany(inner => Flatten(inner, place))]
        : [check.NonNegative(Real(value, place), place, "0 or more")];

    private int[] Detectors(JsonElement entry, string place, int qubits, bool hasPairs)
    {
        if (!hasPairs && Find(entry, "detectors_used") is null)
        {
            return [.. Enumerable.Range(0, qubits)];
        }

        double[] used = Flatten(Get(entry, "detectors_used", place), $"{place}.detectors_used");
        return used.Length == qubits && Array.TrueForAll(used, double.IsInteger)
            ? Array.ConvertAll(used, detector => (int)detector)
            : throw check.Fault(
                $"{place}.detectors_used", $"it must give the number of a detector for each of {qubits} qubits");
    }

    private Coincidence Row(JsonElement entry, string place, int[] detectors, int[] firsts, bool hasPairs)
    {
        int qubits = detectors.Length, pattern = 0;
        JsonElement[] names = List(Get(entry, "basis", place), $"{place}.basis");
        if (names.Length != qubits)
        {
            throw check.Fault($"{place}.basis", $"its length is {names.Length}, and that of the first is {qubits}");
        }

        var analysers = new Bloch[qubits];
        for (int k = 0; k < qubits; k++)
        {
            bool isSecond = hasPairs && detectors[k] != firsts[k];
            analysers[k] = State(names[k].ToString(), k, $"{place}.basis").Times(isSecond ? -1 : 1);
            pattern = (2 * pattern) + (isSecond ? 1 : 0);
        }

        // The singles come first and the coincidences of all the photons last.
        double[] counts = Flatten(Get(entry, "counts", place), $"{place}.counts");
        double window = OfDetectors("coincidence_window", detectors, pattern) ?? 0;
        if (counts.Length <= (window > 0 && qubits > 1 ? qubits : 0))
        {
            throw check.Fault($"{place}.counts", $"it must hold {qubits} singles and then the coincidences");
        }

        double Factor(string name) =>
            Find(entry, name) is { } value
                ? check.Positive(Real(value, $"{place}.{name}"), $"{place}.{name}", "it")
                : 1;
        double efficiency = OfDetectors("relative_efficiency", detectors, pattern) ?? 1;
        return new(
            analysers, pattern, check.Count(counts[^1], $"{place}.counts"), Factor("integration_time"),
            Factor("relative_intensity") * check.Positive(efficiency, "relative_efficiency", "an efficiency"),
            [.. counts.Take(qubits)], window);
    }

    // One number for all, one for each pattern of first and second detectors, or a table with an axis for each photon.
    private double? OfDetectors(string name, int[] detectors, int pattern)
    {
        if (Find(root, name) is not { } table)
        {
            return null;
        }

        double[] values = Flatten(table, name);
        if (values.Length == 1 || (values.Length == 1 << detectors.Length && table[0].ValueKind != JsonValueKind.Array
            && detectors.Length > 1))
        {
            return values[values.Length == 1 ? 0 : pattern];
        }

        foreach (int detector in detectors)
        {
            table = List(table, name) is var choices && detector < choices.Length
                ? choices[detector]
                : throw check.Fault(name, $"it has no entry for the detectors {string.Join(", ", detectors)}");
        }

        return Real(table, name);
    }

    private Bloch State(string name, int qubit, string place)
    {
        JsonElement states = Find(root, "measurement_states_per_qubit") is { } each
            && List(each, "measurement_states_per_qubit") is var own && qubit < own.Length
            ? own[qubit]
            : Get(root, "measurement_states", null);
        JsonElement state = Find(states, name)
            ?? throw check.Fault(
                place, $"the state {LineReader.Quote(name)} is unknown; measurement_states does not define it");
        place = $"the state {LineReader.Quote(name)}";
        Complex[] entries = [.. List(state, place)
            .SelectMany(row => row.ValueKind == JsonValueKind.Array ? List(row, place) : [row])
            .Select(value => Number(value, place))];
        Bloch bloch = entries switch
        {
            [var alpha, var beta] => Bloch.OfKet(alpha, beta),
            [var hh, _, var vh, var vv] =>
                new Bloch((hh - vv).Real, 2 * vh.Real, 2 * vh.Imaginary).Times(1 / (hh + vv).Real),
            _ => new(double.NaN, 0, 0),
        };
        return bloch.Length <= 1 + ProductList.Rounding
            ? bloch
            : throw check.Fault(place, "it must be two amplitudes, not both zero, or a 2×2 density matrix");
    }

    private double[] Crosstalk(int qubits)
    {
        if (Find(root, "crosstalk") is not { } given)
        {
            return [];
        }

        int d = 1 << qubits;
        double[] values = Flatten(given, "crosstalk");
        return values.Length == d * d ? values
            : values.Length == 4 * qubits ? [.. Enumerable.Range(0, d * d).Select(at => Enumerable.Range(0, qubits)
                .Select(k => values[(4 * k) + (2 * Bit(at / d, k)) + Bit(at % d, k)]).Aggregate((a, b) => a * b))]
            : throw check.Fault("crosstalk", $"it must be {d}×{d}, or a 2×2 matrix for each qubit");

        int Bit(int pattern, int k) => (pattern >> (qubits - 1 - k)) & 1;
    }
}
