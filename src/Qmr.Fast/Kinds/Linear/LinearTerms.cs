using System.Globalization;
using System.Numerics;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Linear;

/// <summary>The vectors cᵢ in the caller's units, as compressed rows. They are filled one row after another.</summary>
internal sealed class LinearTerms(MatrixSet matrices)
{
    private readonly List<int> _starts = new(matrices.Count + 1) { 0 };
    private readonly List<(int Index, Complex Value)> _entries = [];

    // The row being filled: where each index was last put.
    private readonly int[] _places = new int[matrices.Dimension];

    public bool IsZero => _entries.TrueForAll(entry => entry.Value == Complex.Zero);

    public ReadOnlySpan<(int Index, Complex Value)> this[int measurement] =>
        System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_entries)[
            _starts[measurement].._starts[measurement + 1]];

    public static LinearTerms FromRows(ReadOnlySpan<double> values, int parts, MatrixSet matrices)
    {
        var terms = new LinearTerms(matrices);
        for (int i = 0, at = 0; i < matrices.Count; i++)
        {
            for (int k = 0; k < matrices.Dimension; k++, at += parts)
            {
                terms.Add(k, new Complex(values[at], parts == 2 ? values[at + 1] : 0));
            }

            terms.EndRow();
        }

        return terms;
    }

    public static LinearTerms FromEntries(ReadOnlySpan<LinearEntry> entries, MatrixSet matrices)
    {
        int[] measurements = new int[entries.Length];
        for (int k = 0; k < entries.Length; k++)
        {
            (measurements[k], int index, Complex value) = entries[k];
            string? fault =
                (uint)measurements[k] >= (uint)matrices.Count ? $"measurements run from 0 to {matrices.Count - 1}"
                : (uint)index >= (uint)matrices.Dimension ? $"indices run from 0 to {matrices.Dimension - 1}"
                : Complex.IsFinite(value) ? null : "its value is not finite";
            if (fault is not null)
            {
                throw new ArgumentException(
                    string.Create(
                        CultureInfo.InvariantCulture,
                        $"entries[{k}] is at [{index}] of measurement {measurements[k]}; {fault}."),
                    nameof(entries));
            }
        }

        var terms = new LinearTerms(matrices);
        Groups rows = Groups.ByKey(measurements, matrices.Count);
        for (int i = 0; i < matrices.Count; i++)
        {
            foreach (int k in rows[i])
            {
                terms.Add(entries[k].Index, entries[k].Value);
            }

            terms.EndRow();
        }

        return terms;
    }

    /// <summary>Adds to an entry of the row being filled. A real x sees only the real part.</summary>
    public void Add(int index, Complex value)
    {
        value = matrices.IsComplex ? value : value.Real;
        int place = _places[index] - 1;
        if (place >= _starts[^1])
        {
            _entries[place] = (index, _entries[place].Value + value);
        }
        else if (value != Complex.Zero)
        {
            if (_entries.Count == _entries.Capacity)
            {
                Arena.EnsureFits(48.0 * _entries.Count, "The linear terms");
            }

            _entries.Add((index, value));
            _places[index] = _entries.Count;
        }
    }

    public void EndRow() => _starts.Add(_entries.Count);

    /// <summary>‖cᵢ‖·2^exponent</summary>
    public double Norm(int measurement, int exponent)
    {
        double norm = 0;
        foreach ((_, Complex value) in this[measurement])
        {
            norm = double.Hypot(norm, value.Magnitude);
        }

        return Math.ScaleB(norm, exponent);
    }
}
