using System.Diagnostics;
using System.Globalization;
using System.Numerics;
using Qmr.Fast.Grids.Checks;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Grids.Solving;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids;

/// <summary>
/// Finds the weighted least-squares voltages of a <see cref="PowerGrid"/>. The network is analysed and all memory is
/// taken when it is built, so estimating allocates nothing. It belongs to one caller at a time.
/// </summary>
/// <remarks>A voltage is in per unit: zero where there is no supply, and NaN where the meters do not tell.</remarks>
public sealed class StateEstimator : IDisposable
{
    private const int MostThreads = 1024;

    private readonly int _buses;
    private readonly Snapshot[] _snapshots;
    private readonly Team _team;
    private readonly (double[] Values, double[] Sigmas) _own, _last;
    private readonly Lock _lock = new();
    private EstimateResult? _lastResult;
    private bool _isDisposed;

    /// <summary>Analyses the network, and what its meters can tell.</summary>
    /// <param name="grid">The network and its meters.</param>
    /// <param name="options">The settings.</param>
    /// <exception cref="ArgumentOutOfRangeException">An option is out of range.</exception>
    public StateEstimator(PowerGrid grid, EstimatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(grid);
        options ??= new EstimatorOptions();
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Threads, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.Threads, MostThreads);
        var layout = new Layout(grid.Network);
        _buses = grid.Buses.Count;
        _own = ([.. grid.Meters.Select(meter => meter.Value)], [.. grid.Meters.Select(meter => meter.Sigma)]);
        _last = ([.. _own.Values], [.. _own.Sigmas]);
        _snapshots = [.. Enumerable.Range(0, options.Threads).Select(_ => new Snapshot(layout, options))];
        Array.ForEach(_snapshots, snapshot => snapshot.Analyse(_own.Values, _own.Sigmas));
        _team = new Team(options.Threads);
    }

    /// <summary>Estimates one snapshot, from the no-load voltages.</summary>
    /// <param name="voltages">Receives one per bus, whatever the status.</param>
    /// <param name="values">One reading per meter, or empty for the meters' own. NaN leaves a meter out.</param>
    /// <param name="sigmas">One per meter, or empty for the meters' own.</param>
    /// <param name="cancellationToken">Ends it with <see cref="SolveStatus.Cancelled"/>; nothing is thrown.</param>
    /// <exception cref="ArgumentException">A length is wrong, a reading is infinite or a σ is negative.</exception>
    public EstimateResult Estimate(
        Span<Complex> voltages,
        ReadOnlySpan<double> values = default,
        ReadOnlySpan<double> sigmas = default,
        CancellationToken cancellationToken = default)
    {
        using Lock.Scope call = _lock.EnterScope();
        long started = Stopwatch.GetTimestamp();
        Require.Length(voltages.Length, _buses, nameof(voltages));
        Check(1, values.IsEmpty ? _own.Values : values, sigmas);
        (values.IsEmpty ? _own.Values : values).CopyTo(_last.Values);
        (sigmas.IsEmpty ? _own.Sigmas : sigmas).CopyTo(_last.Sigmas);
        _lastResult = _snapshots[0].Estimate(_last.Values, _last.Sigmas, started, cancellationToken);
        _snapshots[0].Voltages.AsSpan(0, _buses).CopyTo(voltages);
        return _lastResult.Value;
    }

    /// <summary>Estimates many snapshots, on all the threads. Each gets the answer that it would get alone.</summary>
    /// <param name="voltages">Receives one snapshot's after another.</param>
    /// <param name="results">Receives one per snapshot; its length is their number.</param>
    /// <param name="values">The readings of one snapshot after another. NaN leaves a meter out.</param>
    /// <param name="sigmas">One per reading, or one per meter, or empty for the meters' own.</param>
    /// <param name="cancellationToken">Ends the unfinished ones with <see cref="SolveStatus.Cancelled"/>.</param>
    /// <exception cref="ArgumentException">A length is wrong, a reading is infinite or a σ is negative.</exception>
    public void EstimateSeries(
        Span<Complex> voltages,
        Span<EstimateResult> results,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> sigmas = default,
        CancellationToken cancellationToken = default)
    {
        using Lock.Scope call = _lock.EnterScope();
        Require.Length(voltages.Length, (long)results.Length * _buses, nameof(voltages));
        Check(results.Length, values, sigmas);
        Run(new Series(this, values, sigmas, cancellationToken) { Voltages = voltages, Results = results },
            results.Length);
    }

    /// <summary>
    /// Works out the flows, standard errors and bad data of the last <see cref="Estimate"/>, or if there was none, of
    /// the meters' own readings. This allocates.
    /// </summary>
    /// <param name="removeBadData">Whether to report the estimate without the meters that are found bad.</param>
    /// <param name="cancellationToken">Ends the search for bad data.</param>
    public GridReport Assess(bool removeBadData = false, CancellationToken cancellationToken = default)
    {
        using Lock.Scope call = _lock.EnterScope();
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        (EstimateResult? result, _lastResult) = (_lastResult, null);
        long started = Stopwatch.GetTimestamp();
        return new Assessor(_snapshots[0], _last.Values, _last.Sigmas, started, cancellationToken)
            .Run(result, removeBadData);
    }

    /// <summary>Estimates and assesses many snapshots, on all the threads. This allocates.</summary>
    /// <param name="values">The readings of one snapshot after another. NaN leaves a meter out.</param>
    /// <param name="sigmas">One per reading, or one per meter, or empty for the meters' own.</param>
    /// <param name="removeBadData">Whether to report the estimates without the meters that are found bad.</param>
    /// <param name="cancellationToken">Ends the unfinished ones with <see cref="SolveStatus.Cancelled"/>.</param>
    /// <exception cref="ArgumentException">A length is wrong, a reading is infinite or a σ is negative.</exception>
    public GridReport[] AssessSeries(
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> sigmas = default,
        bool removeBadData = false,
        CancellationToken cancellationToken = default)
    {
        using Lock.Scope call = _lock.EnterScope();
        var reports = new GridReport[values.Length / Math.Max(_own.Values.Length, 1)];
        Check(reports.Length, values, sigmas);
        var job =
            new Series(this, values, sigmas, cancellationToken) { Reports = reports, RemovesBadData = removeBadData };
        Run(job, reports.Length);
        return reports;
    }

    /// <summary>Frees the workspace and stops the threads.</summary>
    public void Dispose()
    {
        using Lock.Scope call = _lock.EnterScope();
        if (!_isDisposed)
        {
            _isDisposed = true;
            _team.Dispose();
            Array.ForEach(_snapshots, snapshot => snapshot.Dispose());
        }
    }

    private static ArgumentException Refusal(string name, int index, double value, string rule) =>
        new(string.Create(CultureInfo.InvariantCulture, $"{name}[{index}] is {value}; it must be {rule}."), name);

    private void Run(Series job, int snapshots)
    {
        _lastResult = null;
        _team.For(job, snapshots, Team.SharedWorkThreshold);
    }

    private void Check(long snapshots, ReadOnlySpan<double> values, ReadOnlySpan<double> sigmas)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        Require.Length(values.Length, snapshots * _own.Values.Length, nameof(values));
        if (!sigmas.IsEmpty && sigmas.Length != _own.Sigmas.Length)
        {
            Require.Length(sigmas.Length, values.Length, nameof(sigmas));
        }

        for (int i = 0; i < values.Length; i++)
        {
            if (double.IsInfinity(values[i]))
            {
                throw Refusal(nameof(values), i, values[i], "finite, or NaN to leave the meter out");
            }
        }

        for (int i = 0; i < sigmas.Length; i++)
        {
            if (!(sigmas[i] >= 0))
            {
                throw Refusal(nameof(sigmas), i, sigmas[i], "0 or more");
            }
        }
    }

    // Fills either the reports, or the voltages and the results.
    private readonly ref struct Series(
        StateEstimator owner, ReadOnlySpan<double> values, ReadOnlySpan<double> sigmas, CancellationToken cancellation)
        : IJob
    {
        private readonly ReadOnlySpan<double> _values = values, _sigmas = sigmas.IsEmpty ? owner._own.Sigmas : sigmas;
        private readonly long _started = Stopwatch.GetTimestamp();

        public Span<Complex> Voltages { get; init; }

        public Span<EstimateResult> Results { get; init; }

        public GridReport[]? Reports { get; init; }

        public bool RemovesBadData { get; init; }

        public void Run(int item, int worker)
        {
            (Snapshot snapshot, int meters) = (owner._snapshots[worker], owner._own.Values.Length);
            ReadOnlySpan<double> values = _values.Slice(item * meters, meters);
            ReadOnlySpan<double> sigmas = _sigmas.Slice(_sigmas.Length == meters ? 0 : item * meters, meters);
            if (Reports is not null)
            {
                Reports[item] =
                    new Assessor(snapshot, [.. values], [.. sigmas], _started, cancellation).Run(null, RemovesBadData);
                return;
            }

            Results[item] = snapshot.Estimate(values, sigmas, _started, cancellation);
            snapshot.Voltages.AsSpan(0, owner._buses).CopyTo(Voltages[(item * owner._buses)..]);
        }
    }
}
