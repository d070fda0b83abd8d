using System.Numerics;

namespace Qmr.Fast.IO.Problems;

/// <summary>A starting point or a true x: one for a whole batch, or one for each problem.</summary>
internal sealed class Signals
{
    private readonly Complex[] _values;
    private readonly int _dimension;
    private readonly int _problems;
    private readonly int _rank;
    private readonly bool _isTransposed;

    /// <param name="part">p, p×rank, p×m, m×p or p×rank×m.</param>
    /// <param name="dimension">p.</param>
    /// <param name="rank">The columns of x.</param>
    /// <param name="batchSize">m.</param>
    /// <param name="wayOut">Ends the message when the shape does not fit.</param>
    public Signals(Part part, int dimension, int rank, int batchSize, string wayOut)
    {
        part.Array.RequireNumeric();
        (Part, _dimension, _rank) = (part, dimension, rank);
        bool oneEach = rank == 1 && batchSize > 1;
        (long columns, _problems, _isTransposed) = part.Shape switch
        {
            _ when part.IsVector && part.Array.Count == dimension => (1, 1, false),
            [long p, long m] when p == dimension && m == batchSize && oneEach => (1, batchSize, false),
            [long m, long p] when p == dimension && m == batchSize && oneEach => (1, batchSize, true),
            [long p, > 0 and long r] when p == dimension => (r, 1, false),
            [long p, > 0 and long r, long m] when p == dimension && m == batchSize => (r, batchSize, false),
            _ => throw part.Fault($"{part.Role} is {part.ShapeText} but A makes x {Expected(batchSize)}{wayOut}"),
        };

        Complex[] stored = part.ReadComplex();
        if (Array.FindIndex(stored, value => !Complex.IsFinite(value)) is >= 0 and int bad)
        {
            throw part.Fault($"{part.Element(bad)} is {Part.NameOfNonFinite(stored[bad])}");
        }

        Columns = (int)columns;
        IsComplex = Array.Exists(stored, value => value.Imaginary != 0);
        _values = Arrange(stored);
    }

    public Part Part { get; }

    /// <summary>The columns in the file. Fewer than the rank are padded with zeros.</summary>
    public int Columns { get; }

    public bool IsComplex { get; }

    public ReadOnlySpan<Complex> Of(int problem) =>
        _values.AsSpan((_problems == 1 ? 0 : problem) * _rank * _dimension, _rank * _dimension);

    private Complex[] Arrange(Complex[] stored)
    {
        if (_isTransposed)
        {
            return stored;
        }

        var arranged = new Complex[checked(_problems * _rank * _dimension)];
        for (int at = 0; at < stored.Length; at++)
        {
            (int entry, int column, int problem) = (at / _problems / Columns, at / _problems % Columns, at % _problems);
            if (column < _rank)
            {
                arranged[(((problem * _rank) + column) * _dimension) + entry] = stored[at];
            }
        }

        return arranged;
    }

    private string Expected(int batchSize) => (_rank, batchSize) switch
    {
        (1, 1) => $"length {_dimension}",
        (_, 1) => $"{_dimension}×{_rank}",
        (1, _) => $"{_dimension}×{batchSize}",
        _ => $"{_dimension}×{_rank}×{batchSize}",
    };
}
