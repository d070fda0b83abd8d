using System.Numerics;
using System.Runtime.InteropServices;

namespace Qmr.Cli.Solving;

/// <summary>The x and the result of every problem in a batch, and what they cost.</summary>
internal sealed class Solution
{
    private readonly double[] _parts;
    private readonly int _partsEach;

    public Solution(Problem problem)
    {
        IsComplex = problem.Measurements.Field == Field.Complex;
        Length = checked(problem.Measurements.Dimension * problem.Rank);
        _partsEach = checked(Length * (IsComplex ? 2 : 1));
        _parts = new double[checked(_partsEach * problem.BatchSize)];
        Results = new SolveResult[problem.BatchSize];
    }

    public bool IsComplex { get; }

    /// <summary>The entries of one x: p × rank.</summary>
    public int Length { get; }

    public SolveResult[] Results { get; }

    /// <summary>The time for the whole batch; the median, if it was solved more than once.</summary>
    public double Seconds { get; set; }

    public int Repeats { get; set; }

    public long AllocatedBytes { get; set; }

    /// <summary>The doubles of some consecutive problems: their entries, or the parts of them if complex.</summary>
    public Span<double> Reals(int first, int problems = 1) => _parts.AsSpan(first * _partsEach, problems * _partsEach);

    public Span<Complex> Complexes(int first, int problems = 1) =>
        MemoryMarshal.Cast<double, Complex>(Reals(first, problems));

    public Complex Entry(int problem, int index) => IsComplex ? Complexes(problem)[index] : Reals(problem)[index];

    public void Assign(int problem, ReadOnlySpan<Complex> x)
    {
        if (IsComplex)
        {
            x.CopyTo(Complexes(problem));
            return;
        }

        for (int i = 0; i < x.Length; i++)
        {
            Reals(problem)[i] = x[i].Real;
        }
    }
}
