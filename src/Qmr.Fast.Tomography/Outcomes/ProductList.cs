using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>
/// Gathers counts of product operators, in any order, into the table of all products of each qubit's operators. The
/// products that are not listed get no exposure, and repeats add up.
/// </summary>
internal sealed class ProductList(int qubits)
{
    /// <summary>
    /// Operators this close are the same: amplitudes are often typed to six digits, or kept as floats.
    /// </summary>
    public const double Rounding = 3e-6;

    private const int PauliOutcomes = 6;

    // A cell of the table costs about as much as this many coefficients of a listed operator.
    private const int CoefficientsPerCell = 4;

    // For each qubit, the numbers of its operators that are not Pauli projectors, which follow those six.
    private readonly Dictionary<(long, long, long), (int Number, Bloch Operator)>[] _others =
        [.. Enumerable.Range(0, qubits).Select(_ => new Dictionary<(long, long, long), (int, Bloch)>())];

    private readonly List<int> _numbers = [];
    private readonly List<(double Count, double Exposure, double Accidentals)> _rows = [];

    public bool IsPauli => Array.TrueForAll(_others, others => others.Count == 0);

    public static double[] Coefficients(IEnumerable<Bloch> factors) =>
        factors.Aggregate((double[])[1], (product, factor) => ProductOutcomes.Kronecker(product, factor.Coefficients));

    public void Add(ReadOnlySpan<Bloch> factors, double count, double exposure, double accidentals)
    {
        for (int k = 0; k < qubits; k++)
        {
            int number = factors[k].PauliOutcome(Rounding);
            if (number < 0)
            {
                var key =
                    ((long)(factors[k].Z / Rounding), (long)(factors[k].X / Rounding), (long)(factors[k].Y / Rounding));
                _others[k].TryAdd(key, (PauliOutcomes + _others[k].Count, factors[k]));
                number = _others[k][key].Number;
            }

            _numbers.Add(number);
        }

        _rows.Add((count, exposure, accidentals));
    }

    /// <param name="isTimed">Whether the exposures were stated, so that even whole settings share one rate.</param>
    public Experiment Build(bool isTimed)
    {
        Bloch[][] operators = Array.ConvertAll(_others, others => (Bloch[])
        [
            .. Enumerable.Range(0, PauliOutcomes).Select(Bloch.OfPauli),
            .. others.Values.OrderBy(other => other.Number).Select(other => other.Operator),
        ]);
        int[][] used = [.. Enumerable.Range(0, qubits).Select(k => (int[])[.. _others[k].Count == 0
            ? Enumerable.Range(0, PauliOutcomes)
            : Enumerable.Range(0, _rows.Count).Select(row => _numbers[(row * qubits) + k]).Distinct().Order()])];
        double cells = used.Aggregate(1.0, (product, axis) => product * axis.Length), d = Math.Pow(2, qubits);
        string what = $"Tomography of {qubits} qubits";
        if (!IsPauli && cells * CoefficientsPerCell > _rows.Count * d * d)
        {
            Footprint.Require(_rows.Count, d, what, listedBytes: sizeof(double) * d * d * _rows.Count);
            double[][] rows = [.. Enumerable.Range(0, _rows.Count).Select(
                row => Coefficients(operators.Select((axis, k) => axis[_numbers[(row * qubits) + k]])))];
            return Gather(new ListedOutcomes(rows, (int)d, null), row => row, isTimed);
        }

        Footprint.Require(cells, d, what);
        var table = new ProductOutcomes([.. used.Select((axis, k) => _others[k].Count == 0
            ? QubitAxis.Pauli
            : new QubitAxis([.. axis.SelectMany(number => operators[k][number].Coefficients)]))]);
        return Gather(table, CellOf, isTimed);

        int CellOf(int row)
        {
            int cell = 0;
            for (int k = 0; k < qubits; k++)
            {
                cell = (cell * used[k].Length) + used[k].AsSpan().BinarySearch(_numbers[(row * qubits) + k]);
            }

            return cell;
        }
    }

    // Whether the outcomes of each setting are exposed alike, so that their total says nothing of the state.
    private static bool IsEven(int[] settings, double[] exposures)
    {
        double[] first = new double[settings[^1] + 1];
        for (int i = settings.Length - 1; i >= 0; i--)
        {
            first[settings[i]] = exposures[i];
        }

        return Enumerable.Range(0, settings.Length)
            .All(i => Math.Abs(exposures[i] - first[settings[i]]) <= Rounding * exposures[i]);
    }

    private Experiment Gather(OutcomeSet outcomes, Func<int, int> cellOf, bool isTimed)
    {
        (double[] counts, double[] exposures) = (new double[outcomes.Count], new double[outcomes.Count]);
        double[]? accidentals = _rows.Exists(row => row.Accidentals > 0) ? new double[outcomes.Count] : null;
        for (int row = 0; row < _rows.Count; row++)
        {
            int cell = cellOf(row);
            counts[cell] += _rows[row].Count;
            exposures[cell] += _rows[row].Exposure;
            accidentals?[cell] += _rows[row].Accidentals;
        }

        Flat.ScaleByPowerOfTwo(-Flat.Exponent(Flat.LargestMagnitude(exposures)), exposures, exposures);
        bool hasOwnTotals =
            !isTimed && accidentals is null && outcomes.NumberSettings() is { } settings && IsEven(settings, exposures);
        return new(outcomes, counts, hasOwnTotals ? null : exposures, accidentals);
    }
}
