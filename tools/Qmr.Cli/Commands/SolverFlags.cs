using System.CommandLine;
using Qmr.Cli.Printing;

namespace Qmr.Cli.Commands;

/// <summary>The options of solve that become <see cref="SolverOptions"/>.</summary>
internal sealed class SolverFlags
{
    private const double LongestSeconds = 1e9;
    private const int MostThreads = 1024;

    private readonly Option<SolverMethod?> _method =
        Flag.Choice<SolverMethod>("--method", "The method. [default: auto]");

    private readonly Option<Loss?> _loss =
        Flag.Choice<Loss>("--loss", "What a residual costs; huber and cauchy resist outliers. [default: squared]");

    private readonly Option<ulong?> _seed = Flag.Seed("Seeds random starts and restarts. [default: 0]");

    private readonly Option<int?> _threads = Flag.Count("--threads", "The most threads to use. [default: all cores]");

    private readonly Option<double?> _tolerance =
        Flag.NonNegative(
            "--tolerance", "T", "Stop at this relative step (auto), gradient norm (grnm) or error (others).");

    private readonly Option<int?> _maxIterations =
        Flag.Count("--max-iterations", "The most iterations, over all starts.", least: 0);

    private readonly Option<double?> _timeLimit =
        Flag.NonNegative("--time-limit", "SECONDS", "Stop solving after this long, with the best x so far.");

    private readonly Option<int?> _restarts =
        Flag.Count("--restarts", "The most further starts in the search for the best fit.", least: 0);

    private readonly Option<bool> _thorough =
        Flag.Switch("--thorough", "Try all the restarts, even when the first fit looks right.");

    private readonly Option<LinearSolver?> _linearSolver = Flag.Parsed<LinearSolver>(
        "--linear-solver", "auto|cholesky|cg", "How to solve for each step. [default: auto]",
        "one of auto, cholesky, cg",
        text => text.Equals("cg", StringComparison.OrdinalIgnoreCase)
            ? LinearSolver.ConjugateGradients
            : Words.Parse<LinearSolver>(text));

    public SolverFlags(Command command) =>
        Array.ForEach<Option>(
            [
                _method, _loss, _seed, _threads, _tolerance, _maxIterations, _timeLimit, _restarts, _thorough,
                _linearSolver,
            ],
            command.Add);

    public SolverOptions Read(ParseResult parsed)
    {
        var defaults = new SolverOptions();
        SolverOptions options = defaults with
        {
            Method = parsed.GetValue(_method) ?? defaults.Method,
            LinearSolver = parsed.GetValue(_linearSolver) ?? defaults.LinearSolver,
            Loss = parsed.GetValue(_loss) ?? defaults.Loss,
            Seed = parsed.GetValue(_seed) ?? defaults.Seed,
            Threads = Math.Min(parsed.GetValue(_threads) ?? Environment.ProcessorCount, MostThreads),
            Tolerance = parsed.GetValue(_tolerance),
            MaxIterations = parsed.GetValue(_maxIterations),
            Restarts = parsed.GetValue(_restarts),
            Thorough = parsed.GetValue(_thorough),
            TimeLimit = parsed.GetValue(_timeLimit) is { } seconds
                ? TimeSpan.FromTicks((long)Math.Ceiling(Math.Min(seconds, LongestSeconds) * TimeSpan.TicksPerSecond))
                : null,
        };
        return options.Loss == Loss.Squared || options.Method == SolverMethod.Auto
            ? options
            : throw new UsageException(
                $"--loss {Words.Name(options.Loss)} needs --method auto, not {Words.Name(options.Method)}.");
    }
}
