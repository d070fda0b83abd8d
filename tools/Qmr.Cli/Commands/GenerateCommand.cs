using System.CommandLine;
using System.Numerics;
using Qmr.Cli.Output;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Commands;

internal sealed class GenerateCommand : Command
{
    // One matrix is held in one array while it is written.
    private const int LargestDimension = 11_000;

    private readonly Terminal terminal;
    private readonly MaskGenerator masks;

    private readonly Argument<string> ensemble =
        new("ENSEMBLE") { Description = $"One of {Words.Choices<Ensemble>(", ")}, masks." };
    private readonly Option<int?> dimension = Flag.Count("--p", "The length of x.");
    private readonly Option<int?> count = Flag.Count("--n", "The number of measurements.");
    private readonly Option<double?> sigma =
        Flag.Positive("--sigma", "S", "The scale of the entries of A. [default: 1]");
    private readonly Option<double?> noise =
        Flag.NonNegative("--noise", "S", "The standard deviation of the noise. [default: 0]");
    private readonly Option<double?> norm = Flag.NonNegative("--norm", "R", "The norm of x. [default: about sqrt(p)]");
    private readonly Option<double?> exponent = Flag.Between(
        "--exponent", "Q", $"The q of subgaussian; 0 is Gaussian. [default: {SyntheticProblem.DefaultExponent}]", -1, 1);
    private readonly Option<ulong?> seed = Flag.Seed("The same seed gives the same problem. [default: 0]");
    private readonly Option<string?> output = Flag.Text("--out", "FILE", "A .npz or .mat file for A, b and x_true.");

    public GenerateCommand(Terminal terminal)
        : base("generate", "Write a random problem together with its true x.")
    {
        this.terminal = terminal;
        output.Required = true;
        Add(ensemble);
        Array.ForEach<Option>([dimension, count, sigma, noise, norm, exponent, seed, output], Add);
        masks = new MaskGenerator(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        string name = parsed.GetRequiredValue(ensemble);
        string path = parsed.GetValue(output)!;
        if (parsed.GetValue(exponent) is not null && Words.Parse<Ensemble>(name) != Ensemble.SubGaussian)
        {
            throw new UsageException("--exponent applies to the subgaussian ensemble only.");
        }

        if (name.Equals(MaskGenerator.Name, StringComparison.OrdinalIgnoreCase))
        {
            if (parsed.GetValue(norm) is not null)
            {
                throw new UsageException("--norm does not apply to masks.");
            }

            RequireWritable(path);
            string written = masks.Write(
                parsed, path, parsed.GetValue(dimension), parsed.GetValue(count),
                parsed.GetValue(seed) ?? 0, parsed.GetValue(sigma) ?? 1, parsed.GetValue(noise) ?? 0);
            terminal.Output.WriteLine($"Wrote A, b and x_true to {path}: {written}.");
            return ExitStatus.Success;
        }

        masks.RequireAbsent(parsed);
        int p = parsed.GetValue(dimension) ?? throw new UsageException("Option '--p' is required.");
        int n = parsed.GetValue(count) ?? throw new UsageException("Option '--n' is required.");
        Ensemble kind = Words.Parse<Ensemble>(name)
            ?? throw new UsageException($"ENSEMBLE must be one of {Words.Choices<Ensemble>(", ")}, masks, not '{name}'.");
        RequireRoom(path, kind, n, p);

        Write(path, new SyntheticProblem(
            kind,
            n,
            p,
            parsed.GetValue(seed) ?? 0,
            parsed.GetValue(sigma) ?? 1,
            parsed.GetValue(noise) ?? 0,
            parsed.GetValue(exponent) ?? SyntheticProblem.DefaultExponent,
            parsed.GetValue(norm)));
        terminal.Output.WriteLine($"Wrote A, b and x_true to {path}: {Words.Name(kind)}, n = {n}, p = {p}.");
        return ExitStatus.Success;
    }

    private static void RequireWritable(string path)
    {
        if (Path.GetExtension(path).ToLowerInvariant() is not (".npz" or ".mat"))
        {
            throw new UsageException($"--out {path}: a problem is three arrays, which needs a .npz or .mat file.");
        }

        DataFile.CheckWritable(path);
    }

    private static void RequireRoom(string path, Ensemble kind, int n, int p)
    {
        RequireWritable(path);
        double bytes = (double)n * p * (kind == Ensemble.Rows ? 1 : p) * (kind == Ensemble.Real ? 8 : 16);
        long free = new DriveInfo(Path.GetDirectoryName(Path.GetFullPath(path))!).AvailableFreeSpace;
        if (bytes > free)
        {
            throw new UsageException(
                $"{path}: this problem takes {bytes / 1e9:F1} GB and the disk has {free / 1e9:F1} GB free.");
        }

        if (kind != Ensemble.Rows && p > LargestDimension)
        {
            throw new UsageException($"--p can be at most {LargestDimension} for dense matrices.");
        }
    }

    /// <summary>Each matrix is measured as it is written, so b is complete by its turn and A is never held.</summary>
    private void Write(string path, SyntheticProblem problem)
    {
        (int n, int p) = (problem.Count, problem.Dimension);
        var b = new double[n];
        long written = 0;
        using var progress = new ProgressLine(terminal, () => $"writing: {100 * written / n}%");
        bool isReal = problem.Field == Field.Real;
        DataFile.Write(
            path,
            isReal ? OutputArray.Real("A", [n, p, p], FillReal)
                : OutputArray.Complex("A", problem.Ensemble == Ensemble.Rows ? [n, p] : [n, p, p], FillComplex),
            OutputArray.Real("b", [n], b),
            isReal ? OutputArray.Real("x_true", [p], problem.RealTruth)
                : OutputArray.Complex("x_true", [p], problem.Truth));

        void FillReal(long index, Span<double> matrix)
        {
            problem.FillMatrix((int)index, matrix);
            Record(index, problem.Measure((int)index, matrix));
        }

        void FillComplex(long index, Span<Complex> entries)
        {
            if (problem.Ensemble == Ensemble.Rows)
            {
                problem.FillRow((int)index, entries);
            }
            else
            {
                problem.FillMatrix((int)index, entries);
            }

            Record(index, problem.Measure((int)index, entries));
        }

        void Record(long index, double value)
        {
            terminal.Interrupt.ThrowIfCancellationRequested();
            b[index] = double.IsFinite(value)
                ? value
                : throw new UsageException("--sigma or --noise is so large that b overflows.");
            written = index;
        }
    }
}
