using System.Numerics;

namespace Qmr.Fast.IO.Problems;

/// <summary>b or sigma as the file has it: a vector, or a table with a problem in each column or row.</summary>
internal sealed class MeasuredValues
{
    // A product such as x'*A*x leaves an imaginary part of rounding size, in single precision too.
    private const double RoundingShare = 1e-5;

    private readonly Complex[] _values;

    public MeasuredValues(Part part)
    {
        part.Array.RequireNumeric();
        long[] lengths = [.. part.Shape.Where(length => length != 1)];
        if (part.Array.Count == 0 || lengths.Length > 2)
        {
            throw part.Fault($"{part.Role} is {part.ShapeText}, where a vector or an n×m table is needed");
        }

        Part = part;
        _values = part.ReadComplex();
        Columns = lengths.Length == 2 ? (int)lengths[1] : 1;

        double largest = 0, largestImaginary = 0;
        foreach (Complex value in _values.Where(Complex.IsFinite))
        {
            largest = Math.Max(largest, Math.Abs(value.Real));
            largestImaginary = Math.Max(largestImaginary, Math.Abs(value.Imaginary));
        }

        Largest = largest;
        HasImaginaryPart = largestImaginary > 0;
        IsPlainlyComplex = largestImaginary > RoundingShare * largest;
    }

    public Part Part { get; }

    public int Count => _values.Length;

    public int Rows => Count / Columns;

    public int Columns { get; }

    /// <summary>The largest size of a finite real part.</summary>
    public double Largest { get; }

    public bool HasImaginaryPart { get; }

    /// <summary>Whether the imaginary parts are more than rounding.</summary>
    public bool IsPlainlyComplex { get; }

    /// <summary>Whether more of it lies below zero than noise on intensities would put there.</summary>
    public bool IsPlainlySigned =>
        _values.Where(Complex.IsFinite).Sum(value => Math.Max(value.Real, 0) + (3 * Math.Min(value.Real, 0))) < 0;

    public Complex this[int position] => _values[position];

    public bool Fits(long measurements) => Rows == measurements || (Columns > 1 && Columns == measurements);

    /// <summary>Where a measurement lies. A problem is a column unless only the rows are long enough.</summary>
    public int Position(int measurement, int problem, int measurements) =>
        Count == 1 ? 0
        : Columns == 1 ? measurement
        : Rows == measurements ? (measurement * Columns) + problem
        : (problem * Columns) + measurement;
}
