using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Tomography.Outcomes;

namespace Qmr.Fast.Tomography.Files;

/// <summary>
/// One count of the Kwiat group's files: a detector behind each photon's analyser, all clicking at once.
/// </summary>
/// <param name="Analysers">For each photon, the state that goes to its first detector.</param>
/// <param name="Detectors">A bit for each photon, the first the highest, set if it is the second detector.</param>
/// <param name="Count">The coincidences.</param>
/// <param name="Time">In seconds.</param>
/// <param name="Gain">The source's relative intensity times the detectors' relative efficiency.</param>
/// <param name="Singles">Each of these detectors' own counts in that time.</param>
/// <param name="Window">The coincidence window, in nanoseconds.</param>
internal sealed record Coincidence(
    Bloch[] Analysers, int Detectors, double Count, double Time, double Gain, double[] Singles, double Window)
{
    private const double Nanosecond = 1e-9;

    /// <summary>The coincidences that unrelated photons make by chance.</summary>
    public double Accidentals => Analysers.Length < 2 || Window == 0
        ? 0
        : Singles.Aggregate((product, singles) => product * singles * Window * Nanosecond / Time);
}

/// <summary>The model behind both of the Kwiat group's formats.</summary>
internal static class Coincidences
{
    /// <param name="rows">The counts.</param>
    /// <param name="crosstalk">
    /// Empty, or 2^q×2^q: row k holds the share of each ideal outcome that detectors k see.
    /// </param>
    /// <param name="check">The file.</param>
    /// <param name="notes">Conventions of the reader's own.</param>
    public static Experiment Build(List<Coincidence> rows, double[] crosstalk, CountCheck check, params string[] notes)
    {
        int qubits = rows[0].Analysers.Length, d = 1 << qubits;
        bool hasCrosstalk = crosstalk.Where((share, at) => share != 0 && at % (d + 1) != 0).Any();
        double[][] shares = hasCrosstalk ? [.. crosstalk.Chunk(d)] : [];
        foreach (double[] row in shares)
        {
            // As in the group's own program, crosstalk mixes the outcomes and the efficiencies alone say what is lost.
            Flat.Scale(1 / check.Positive(row.Sum(), "crosstalk", "the sum of a row"), row);
        }

        double[]?[] contrasts = Array.ConvertAll(shares, row => Contrasts(row, qubits));
        Experiment experiment;
        if (Array.TrueForAll(contrasts, contrast => contrast is not null))
        {
            var list = new ProductList(qubits);
            foreach (Coincidence row in rows)
            {
                Bloch[] seen = hasCrosstalk
                    ? [.. row.Analysers.Zip(
                        contrasts[row.Detectors]!, (analyser, contrast) => analyser.Times(contrast))]
                    : Ideal(row.Analysers, row.Detectors);
                list.Add(seen, row.Count, row.Time * row.Gain, row.Accidentals);
            }

            // With one detector for each photon the outcomes of a setting are counted one after another.
            experiment = list.Build(isTimed: rows.TrueForAll(row => row.Detectors == 0));
        }
        else
        {
            Footprint.Require(
                rows.Count, d, $"Tomography of {qubits} qubits", (double)sizeof(double) * d * d * rows.Count);
            experiment = new(
                new ListedOutcomes([.. rows.Select(row => Mixture(row.Analysers, shares[row.Detectors]))], d, null),
                rows.Select(row => row.Count).ToArray(),
                [.. rows.Select(row => row.Time * row.Gain)],
                [.. rows.Select(row => row.Accidentals)]);
        }

        string[] applied =
        [
            .. rows.Exists(row => row.Time != rows[0].Time) ? ["times"] : Array.Empty<string>(),
            .. rows.Exists(row => row.Gain != rows[0].Gain) ? ["efficiencies and intensities"] : Array.Empty<string>(),
            .. experiment.Accidentals is not null ? ["accidentals"] : Array.Empty<string>(),
            .. hasCrosstalk ? ["crosstalk"] : Array.Empty<string>(),
        ];
        return check.Finish(
            experiment,
            [
                "The kets are those that the file states, with H as 0.", .. notes,
                applied.Length == 0 ? "No correction applies." : $"Corrected for {string.Join(", ", applied)}.",
            ]);
    }

    private static int Sign(int detectors, int photon, int qubits) =>
        1 - (2 * ((detectors >> (qubits - 1 - photon)) & 1));

    private static Bloch[] Ideal(Bloch[] analysers, int detectors) =>
        [.. analysers.Select((analyser, k) => analyser.Times(Sign(detectors, k, analysers.Length)))];

    // For each photon the share of the first outcome less that of the second; null unless the photons mix
    // independently.
    private static double[]? Contrasts(double[] shares, int qubits)
    {
        double[] contrasts =
            [.. Enumerable.Range(0, qubits)
                .Select(k => shares.Select((share, at) => share * Sign(at, k, qubits)).Sum())];
        double[] product = contrasts.Aggregate(
            (double[])[1], (left, contrast) =>
                ProductOutcomes.Kronecker(left, [(1 + contrast) / 2, (1 - contrast) / 2]));
        return product.Zip(shares, (a, b) => Math.Abs(a - b)).Max() < ProductList.Rounding ? contrasts : null;
    }

    private static double[] Mixture(Bloch[] analysers, double[] shares)
    {
        double[] sum = new double[shares.Length * shares.Length];
        for (int outcome = 0; outcome < shares.Length; outcome++)
        {
            Flat.AddScaled(shares[outcome], ProductList.Coefficients(Ideal(analysers, outcome)), sum);
        }

        return sum;
    }
}
