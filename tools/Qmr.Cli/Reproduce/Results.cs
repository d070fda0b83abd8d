using Qmr.Cli.Printing;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>
/// The whole rounds of one experiment, so that every figure of it rests on the same number of trials.
/// </summary>
internal sealed class Results
{
    private readonly Func<TrialKey, Trial?> _find;

    public Results(Experiment experiment, Func<TrialKey, Trial?> find)
    {
        (Experiment, _find) = (experiment, find);
        while (Cells.All(cell => Find(cell.Point, cell.Noisy, cell.Method, Rounds + 1) is not null))
        {
            Rounds++;
        }
    }

    public Experiment Experiment { get; }

    public int Rounds { get; }

    public IEnumerable<Ensemble> Ensembles => Experiment.Points.Select(point => point.Ensemble).Distinct();

    public IEnumerable<(Point Point, bool Noisy, Contender Method)> Cells =>
        from point in Experiment.Points
        from noisy in Experiment.Noises
        from method in Experiment.Methods
        select (point, noisy, method);

    public Sample this[Point point, bool noisy, Contender method] =>
        new([.. Enumerable.Range(1, Rounds).Select(round => Find(point, noisy, method, round)!)]);

    public Point[] PointsOf(Ensemble ensemble) => [.. Experiment.Points.Where(point => point.Ensemble == ensemble)];

    public string ToCsv()
    {
        const string Header = "ensemble,x,p,n,sigma,noise,method,trials,successes,success_low,success_high,"
            + "median_error,mean_error,mean_gradient_iterations,mean_newton_iterations,median_seconds\n";
        return Header + string.Concat(
            from cell in Cells
            let point = cell.Point
            let sample = this[point, cell.Noisy, cell.Method]
            select $"{Words.Name(point.Ensemble)},{point.X},{point.P},{point.N},{point.Sigma},"
                + $"{(cell.Noisy ? Experiment.Noise : 0)},{cell.Method.Name},{sample.Count},{sample.Successes},"
                + $"{sample.Interval.Low:G4},{sample.Interval.High:G4},{sample.Error:G4},{sample.MeanError:G4},"
                + $"{sample.Iterations.First:G5},{sample.Iterations.Second:G5},"
                + $"{(Experiment.IsTimed ? sample.Seconds : null):G4}\n");
    }

    private Trial? Find(Point point, bool noisy, Contender method, int round) =>
        _find(new(Experiment.Kind, point.Ensemble, point.X, noisy, method.Name, round));
}
