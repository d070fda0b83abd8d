using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Grids.Model;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// One snapshot's meters as the rows' targets and weights: meters of one quantity give their weighted mean.
/// </summary>
internal sealed class Readings
{
    // A meter less accurate than a million per unit says nothing, and one more accurate than a double is exact.
    private const double LeastWeight = 1e-12, LargestWeight = 1e32;

    private readonly Layout _layout;
    private readonly double[] _scales;

    // The appliances and the voltage phasors, by the buses that they are at.
    private readonly (int Row, int[] Appliances)[] _feeds;
    private readonly int[][] _phasors;

    public Readings(Layout layout)
    {
        Network network = layout.Network;
        (_layout, _scales) = (layout, [.. network.Channels.Select(channel => 1 / channel.Unit)]);
        (Targets, Weights) = (new double[layout.Rows], new double[layout.Rows]);
        MeterWeights = new double[_scales.Length];
        ILookup<int, int> atBus = Enumerable.Range(0, network.Appliances.Count).ToLookup(k => network.Appliances[k]);
        _feeds =
        [
            .. Enumerable.Range(0, network.ListsAllAppliances ? network.Buses.Count : 0)
                .Where(bus => layout.InjectionRows[bus] != Network.None)
                .Select(bus =>
                    (layout.InjectionRows[bus], atBus[bus].Select(k => layout.FirstApplianceRow + (2 * k)).ToArray())),
        ];
        _phasors =
        [
            .. network.VoltagePhasors.GroupBy(meter => layout.MeterRows[meter])
                .Where(group => group.Key != Network.None && group.Count() > 1).Select(group => group.ToArray()),
        ];
    }

    public double[] Targets { get; }

    /// <summary>1/σ² of each row: zero if it is not in use, and infinite if it is exact.</summary>
    public double[] Weights { get; }

    /// <summary>The same of each meter.</summary>
    public double[] MeterWeights { get; }

    /// <summary>Each meter's factor to per unit.</summary>
    public ReadOnlySpan<double> Scales => _scales;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Combine(ReadOnlySpan<double> values, ReadOnlySpan<double> sigmas)
    {
        Array.Clear(Targets);
        Array.Clear(Weights);
        ReadOnlySpan<int> rows = _layout.MeterRows;
        Span<double> scales = _scales, weights = MeterWeights;
        for (int i = 0; i < rows.Length; i++)
        {
            double sigma = sigmas[i] * scales[i], weight = 1 / (sigma * sigma);
            bool isUsed = rows[i] >= 0 && weight > LeastWeight && !double.IsNaN(values[i]);
            weights[i] = !isUsed ? 0 : weight > LargestWeight ? double.PositiveInfinity : weight;
            if (isUsed)
            {
                Add(rows[i], values[i] * scales[i], weights[i]);
            }
        }

        foreach (int[] sensors in _phasors)
        {
            AveragePhasors(sensors, values);
        }

        foreach ((int row, int[] appliances) in _feeds)
        {
            for (int part = 0; part < 2; part++)
            {
                if (Sum(appliances, part) is (double sum, < double.PositiveInfinity and double variance))
                {
                    Add(row + part, sum, 1 / variance);
                }
            }
        }
    }

    /// <summary>Gives the appliances' rows their estimates, from those of the injections.</summary>
    /// <returns>How many more equations the appliances add than unknowns, beyond their meters.</returns>
    public int ShareInjections(Span<double> estimates)
    {
        int equations = 0;
        foreach ((int row, int[] appliances) in _feeds)
        {
            for (int part = 0; part < 2; part++)
            {
                // What the meters do not account for goes to those without one, or else by the variances.
                (double sum, double variance) = Sum(appliances, part);
                double rest = estimates[row + part] - sum;
                int unmetered = 0;
                foreach (int first in appliances)
                {
                    unmetered += Weights[first + part] > 0 ? 0 : 1;
                }

                bool isBalanced = unmetered == 0 && Weights[row + part] > 0;
                equations += (isBalanced ? 1 : 0) - (appliances.Length - unmetered);
                foreach (int first in appliances)
                {
                    int own = first + part;
                    estimates[own] = Weights[own] == 0 ? rest / unmetered
                        : Targets[own] + (isBalanced && variance > 0 ? rest / (Weights[own] * variance) : 0);
                }
            }
        }

        return equations;
    }

    /// <summary>Gives the appliances' rows their redundancies, from those of the injections.</summary>
    public void ShareRedundancies(Span<double> redundancies)
    {
        foreach ((int row, int[] appliances) in _feeds)
        {
            for (int part = 0; part < 2; part++)
            {
                double variance = Sum(appliances, part).Variance;
                bool isChecked = variance is > 0 and < double.PositiveInfinity && Weights[row + part] > 0;
                double ofSum = 1 - ((1 - redundancies[row + part]) / (Weights[row + part] * variance));
                foreach (int first in appliances)
                {
                    redundancies[first + part] = isChecked ? ofSum / (Weights[first + part] * variance) : 0;
                }
            }
        }
    }

    // Of no appliances at all this is an exact zero.
    private (double Sum, double Variance) Sum(int[] appliances, int part)
    {
        (double sum, double variance) = (0, 0);
        foreach (int first in appliances)
        {
            (sum, variance) = (sum + Targets[first + part], variance + (1 / Weights[first + part]));
        }

        return (sum, variance);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int row, double value, double weight)
    {
        double before = Weights[row];
        Weights[row] = before + weight;
        if (before == 0 || double.IsInfinity(weight))
        {
            Targets[row] = value;
        }
        else
        {
            Targets[row] += _layout.Difference(row, value, Targets[row]) * weight / (before + weight);
        }
    }

    // Sensors that give one bus's magnitude and angle are averaged as complex numbers, as PowerGridModel does.
    private void AveragePhasors(int[] sensors, ReadOnlySpan<double> values)
    {
        Complex sum = 0;
        double total = 0;
        foreach (int i in sensors)
        {
            if (MeterWeights[i] > 0 != MeterWeights[i + 1] > 0 || double.IsInfinity(MeterWeights[i]))
            {
                return;
            }

            if (MeterWeights[i] > 0)
            {
                sum += Complex.FromPolarCoordinates(
                    MeterWeights[i] * values[i] * _scales[i], values[i + 1] * _scales[i + 1]);
                total += MeterWeights[i];
            }
        }

        if (total > 0)
        {
            Targets[_layout.MeterRows[sensors[0]]] = sum.Magnitude / total;
            Targets[_layout.MeterRows[sensors[0] + 1]] = sum.Phase;
        }
    }
}
