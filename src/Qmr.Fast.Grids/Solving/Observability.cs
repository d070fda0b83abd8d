using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// Which buses the rows in use determine, and what must be held so that the rest of the solve is regular.
/// </summary>
/// <remarks>
/// It looks at the lossless linear model, with unit weights and admittances of random size near one, so neither the
/// units nor the line losses can hide a freedom. A random vector is projected on that model's null space; the buses
/// that move with the reference are observable. Rows that touch any other bus are dropped, and the test is repeated.
/// </remarks>
internal sealed class Observability(Island island, GainMatrix matrix)
{
    // Far below the stiffness of the longest chain of unit rows, and far above rounding.
    private const double TieStiffness = 1e-9;

    // Each leaves of an observable direction its variance times that stiffness.
    private const int InverseIterations = 4;

    // The null vector's entries are near one.
    private const double Negligible = 1e-7;

    private readonly bool[] _given = new bool[island.Rows];
    private readonly double[] _weights = new double[island.Rows];
    private readonly double[] _variances = new double[island.FirstSiteRow];
    private readonly double[] _side = new double[4 * island.Size];
    private readonly Complex[] _motion = new Complex[island.Size];
    private readonly int[] _parents = new int[island.Size];
    private readonly int[] _sizes = new int[island.Size];
    private readonly bool[] _isTied = new bool[island.Edges.Length];
    private readonly int[] _ties = new int[island.Edges.Length];
    private readonly int[] _dropped = new int[island.Rows];
    private int _tieCount, _droppedCount;
    private bool _isKnown;

    public bool[] IsObserved { get; } = new bool[island.Size];

    /// <summary>Of each edge, whether only ammeters determine its flow.</summary>
    public bool[] IsAmbiguous { get; } = new bool[island.Edges.Length];

    public int Observed { get; private set; }

    public bool NeedsAmmeters { get; private set; }

    /// <summary>The source, unless the meters tell nothing from there.</summary>
    public int Reference { get; private set; }

    public bool HasVoltmeter { get; private set; }

    public bool HasAngleMeter { get; private set; }

    /// <summary>
    /// The edges with no metered flow and an end with no metered injection. A weak spring on each makes every pivot
    /// regular.
    /// </summary>
    public ReadOnlySpan<int> Ties => _ties.AsSpan(0, _tieCount);

    /// <summary>The rows that have a meter, and touch a bus that is not observed.</summary>
    public ReadOnlySpan<int> Dropped => _dropped.AsSpan(0, _droppedCount);

    /// <summary>Repeats the analysis if other rows are in use than last time.</summary>
    /// <param name="weights">Positive for the rows in use.</param>
    /// <param name="scratch">Is overwritten.</param>
    public void Update(ReadOnlySpan<double> weights, OperatingPoint scratch)
    {
        Span<bool> given = _given;
        for (int i = 0; i < given.Length; i++)
        {
            if (given[i] != weights[i] > 0)
            {
                (given[i], _isKnown) = (!given[i], false);
            }
        }

        if (!_isKnown)
        {
            Analyse(scratch);
            _isKnown = true;
        }
    }

    private void Analyse(OperatingPoint point)
    {
        for (int i = 0; i < _weights.Length; i++)
        {
            _weights[i] = _given[i] ? 1 : 0;
        }

        (Reference, _droppedCount) = (island.Source.Bus, 0);
        LinearModel.Fill(island, point);
        do
        {
            FindMotion(point);
            ChooseReference();
            for (int k = 0; k < island.Size; k++)
            {
                IsObserved[k] = MoveTogether(k, Reference);
            }
        }
        while (DropRows());

        Observed = IsObserved.AsSpan().Count(true);
        if (Observed == 1 && !HasVoltmeter)
        {
            (IsObserved[Reference], Observed) = (false, 0);
            DropRows();
        }

        FindAmbiguousFlows(point);
    }

    private bool MoveTogether(int a, int b) => (_motion[a] - _motion[b]).Magnitude < Negligible;

    private bool IsFixed(int bus) => _motion[bus].Magnitude < Negligible;

    private void FindMotion(OperatingPoint point)
    {
        HasVoltmeter = _weights.AsSpan(island.FirstMagnitudeRow, island.Size).Contains(1);
        HasAngleMeter = _weights.AsSpan(island.FirstAngleRow).Contains(1);
        FindTies();
        Array.Clear(_motion);
        if (_tieCount == 0)
        {
            return;
        }

        Array.Fill(_variances, 1);
        matrix.Form(point, _weights, _variances);
        matrix.Stiffen(Reference, HasVoltmeter ? 0 : 1, HasAngleMeter ? 0 : 1);
        foreach (int e in Ties)
        {
            matrix.Tie(island.Edges[e], TieStiffness);
        }

        var random = new RandomStream(0, 1);
        for (int k = 0; k < _motion.Length; k++)
        {
            _motion[k] = new Complex(random.NextSigned(), random.NextSigned());
        }

        bool isFactored = matrix.Factor.TryFactor();
        for (int iteration = 0; isFactored && iteration < InverseIterations; iteration++)
        {
            Span<Complex> side = MemoryMarshal.Cast<double, Complex>(_side.AsSpan());
            side.Clear();
            foreach (int e in Ties)
            {
                (int low, int high, _, _, _) = island.Edges[e];
                Complex force = TieStiffness * (_motion[low] - _motion[high]);
                side[2 * low] += force;
                side[2 * high] -= force;
            }

            matrix.Factor.Solve(_side);
            for (int k = 0; k < _motion.Length; k++)
            {
                _motion[k] = side[2 * k];
            }
        }
    }

    private void FindTies()
    {
        for (int e = 0; e < _isTied.Length; e++)
        {
            _isTied[e] = !HasBothParts(2 * island.Edges[e].Low) || !HasBothParts(2 * island.Edges[e].High);
        }

        for (int s = 0; s < island.Sites.Length; s++)
        {
            if (island.Sites[s].Edge is >= 0 and int e && HasBothParts(island.FirstSiteRow + (2 * s)))
            {
                _isTied[e] = false;
            }
        }

        _tieCount = 0;
        for (int e = 0; e < _isTied.Length; e++)
        {
            _ties[_tieCount] = e;
            _tieCount += _isTied[e] ? 1 : 0;
        }
    }

    private bool HasBothParts(int row) => _weights[row] > 0 && _weights[row + 1] > 0;

    // A source that is tied to nothing gives way to the largest group that is, and any to buses fixed by angle meters.
    private void ChooseReference()
    {
        for (int k = 0; k < _parents.Length; k++)
        {
            (_parents[k], _sizes[k]) = (k, 1);
        }

        foreach (ref readonly Edge edge in island.Edges.AsSpan())
        {
            if (MoveTogether(edge.Low, edge.High) && (Root(edge.Low), Root(edge.High)) is var (a, b) && a != b)
            {
                (_parents[a], _sizes[b]) = (b, _sizes[a] + _sizes[b]);
            }
        }

        (int before, bool isAlone) = (Reference, _sizes[Root(Reference)] == 1);
        for (int k = 0; k < _parents.Length; k++)
        {
            int rank = HasAngleMeter ? IsFixed(k).CompareTo(IsFixed(Reference)) : 0;
            rank = rank == 0 && isAlone ? _sizes[Root(k)].CompareTo(_sizes[Root(Reference)]) : rank;
            if (rank > 0 || (rank == 0 && Reference != before && island.Buses[k] < island.Buses[Reference]))
            {
                Reference = k;
            }
        }
    }

    private int Root(int bus)
    {
        while (_parents[bus] != bus)
        {
            bus = _parents[bus] = _parents[_parents[bus]];
        }

        return bus;
    }

    private bool DropRows()
    {
        int before = _droppedCount;
        for (int k = 0; k < island.Size; k++)
        {
            Drop(!IsObserved[k], 2 * k, 2);
            Drop(!IsObserved[k], island.FirstMagnitudeRow + k, 1);
            Drop(!IsObserved[k] && island.HasAngles, island.FirstAngleRow + k, 1);
        }

        foreach (ref readonly Edge edge in island.Edges.AsSpan())
        {
            Drop(!IsObserved[edge.High], 2 * edge.Low, 2);
            Drop(!IsObserved[edge.Low], 2 * edge.High, 2);
        }

        for (int s = 0; s < island.Sites.Length; s++)
        {
            Drop(!IsObserved[island.Sites[s].Bus] || !IsObserved[island.Sites[s].Other], island.FirstSiteRow + (2 * s),
                2);
        }

        return _droppedCount > before;
    }

    private void Drop(bool isDropped, int first, int count)
    {
        for (int row = first; isDropped && row < first + count; row++)
        {
            if (_weights[row] > 0)
            {
                (_weights[row], _dropped[_droppedCount++]) = (0, row);
            }
        }
    }

    private void FindAmbiguousFlows(OperatingPoint point)
    {
        if (!island.HasAmmeters)
        {
            return;
        }

        for (int s = 0; s < island.Sites.Length; s++)
        {
            _weights[island.FirstSiteRow + (2 * s)] *= island.Sites[s].Quantity == Quantity.Current ? 0 : 1;
        }

        FindMotion(point);
        for (int e = 0; e < IsAmbiguous.Length; e++)
        {
            (int low, int high, _, _, _) = island.Edges[e];
            IsAmbiguous[e] = IsObserved[low] && IsObserved[high] && !MoveTogether(low, high);
        }

        NeedsAmmeters = IsAmbiguous.AsSpan().Contains(true);
    }
}
