using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Tests.Operators;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Models;

[Flags]
public enum Model
{
    Plain = 0,
    Poisson = 1,
    Amplitude = 2,
    Linear = 4,
    Exact = 8,
    Support = 16,
    Nonnegative = 32,
    Sparse = 64,
    Cauchy = 128,
}

/// <summary>A problem of sensing rows, which every kind can hold, with noise and a truth that suit a model.</summary>
internal sealed class ModelCase
{
    public const double Sigma = 0.05;

    private readonly MatrixOperator _rows;
    private readonly Model _model;

    public ModelCase(Model model, bool isComplex, int seed = 0, int p = 8, int n = 120, double meanCount = 30)
    {
        var random = new Random(seed);
        (_model, IsComplex, P, N, _rows) = (model, isComplex, p, n, new MatrixOperator(n, p, isComplex));
        Linear = Has(Model.Linear) ? PlainProblem.RandomVector(random, n * p, isComplex) : [];
        Truth = [.. PlainProblem.RandomVector(random, p, isComplex).Select((value, k) =>
            Has(Model.Support | Model.Sparse | Model.Nonnegative) && k % 3 == 1 ? 0
            : Has(Model.Nonnegative) ? 0.5 + value.Magnitude
            : value + (0.5 * value / value.Magnitude))];
        double scale = Has(Model.Poisson) ? Math.Sqrt(meanCount / Measure(Truth).Average()) : 1;
        Truth = [.. Truth.Select(value => scale * value)];
        Options = new()
        {
            Loss = Has(Model.Poisson) ? Loss.Poisson
                : Has(Model.Amplitude) ? Loss.Amplitude
                : Has(Model.Cauchy) ? Loss.Cauchy
                : Loss.Squared,
            Exact = Has(Model.Exact) ? Enumerable.Range(0, n).Select(i => i < p / 4).ToArray() : default,
            Support = Has(Model.Support) ? Truth.Select(value => value != 0).ToArray() : default,
            Nonnegative = Has(Model.Nonnegative),
            Sparsity = Has(Model.Sparse) ? Truth.Count(value => value != 0) : null,
        };
        B = [.. Measure(Truth).Select((q, i) =>
            Has(Model.Exact) && i < p / 4 ? q
            : Has(Model.Poisson) ? Count(random, q)
            : Has(Model.Amplitude) ? Math.Pow(Math.Sqrt(q) + (Sigma * PlainProblem.Normal(random)), 2)
            : q + (Sigma * PlainProblem.Normal(random)))];
    }

    /// <summary>Each model alone and in company, in each field in which it has a meaning.</summary>
    public static IEnumerable<(Model, bool)> All =>
        from model in (Model[])
        [
            Model.Poisson, Model.Amplitude, Model.Linear, Model.Exact, Model.Support, Model.Nonnegative, Model.Sparse,
            Model.Poisson | Model.Exact | Model.Support, Model.Amplitude | Model.Nonnegative,
            Model.Linear | Model.Exact | Model.Support, Model.Linear | Model.Nonnegative | Model.Sparse,
            Model.Exact | Model.Nonnegative, Model.Linear | Model.Exact | Model.Cauchy,
        ]
        from isComplex in (bool[])[false, true]
        where !(isComplex && model.HasFlag(Model.Nonnegative))
        select (model, isComplex);

    public bool IsComplex { get; }

    public int P { get; }

    public int N { get; }

    public Complex[] Linear { get; }

    public Complex[] Truth { get; }

    public double[] B { get; }

    public SolverOptions Options { get; }

    /// <summary>The arrivals of a Poisson process in a time of this length.</summary>
    public static double Count(Random random, double mean)
    {
        int count = 0;
        for (double time = -Math.Log(1 - random.NextDouble()); time < mean; time -= Math.Log(1 - random.NextDouble()))
        {
            count++;
        }

        return count;
    }

    public static double Distance(Complex[] x, Complex[] y) => x.Zip(y, (u, v) => (u - v).Magnitude).Max();

    public bool Has(Model any) => (_model & any) != 0;

    public double[] Measure(Complex[] x) => [.. _rows.Measure(x).Select((q, i) =>
        q + Linear.Skip(i * P).Zip(x, (c, value) => (Complex.Conjugate(c) * value).Real).Sum())];

    public Measurements Build(MeasurementKind kind = MeasurementKind.Dense)
    {
        Field field = IsComplex ? Field.Complex : Field.Real;
        SparseEntry[] entries =
            [.. Enumerable.Range(0, N * P * P).Select(at => (I: at / P / P, J: at / P % P, K: at % P))
            .Select(e => new SparseEntry(e.I, e.J, e.K, Complex.Conjugate(_rows[e.I, e.J]) * _rows[e.I, e.K]))];
        using Measurements quadratic = kind switch
        {
            MeasurementKind.Dense => new PlainProblem([.. entries.Select(entry => entry.Value)], P, IsComplex).Build(),
            MeasurementKind.Sparse => Measurements.Sparse(entries, N, P, field),
            MeasurementKind.Rows => Measurements.Rows(_rows.Entries, N, P, field),
            _ => IsComplex
                ? Measurements.Operator(_rows, field)
                : Measurements.Operator((ILinearOperator<double>)_rows),
        };
        return Has(Model.Linear)
            ? quadratic.WithLinearTerms(Linear)
            : quadratic.WithLinearTerms(Array.Empty<LinearEntry>());
    }

    public (SolveResult Result, Complex[] X) Solve(QmrSolver solver, Complex[] start = null)
    {
        Complex[] x = start is null ? new Complex[P] : [.. start];
        double[] real = [.. x.Select(value => value.Real)];
        SolveResult result = (IsComplex, start is null) switch
        {
            (true, true) => solver.Solve(B, x),
            (true, false) => solver.Refine(B, x),
            (false, true) => solver.Solve(B, real),
            (false, false) => solver.Refine(B, real),
        };
        return (result, IsComplex ? x : [.. real.Select(value => (Complex)value)]);
    }

    public void SolveBatch(QmrSolver solver, double[] b, double[] parts, SolveResult[] results)
    {
        if (IsComplex)
        {
            solver.SolveBatch(b, MemoryMarshal.Cast<double, Complex>(parts.AsSpan()), results);
            return;
        }

        solver.SolveBatch(b, parts, results);
    }

    public Diagnosis Diagnose(QmrSolver solver, Complex[] x, DiagnosisOptions options = null) =>
        IsComplex ? solver.Diagnose(B, x, options) : solver.Diagnose(B, [.. x.Select(value => value.Real)], options);

    public IReadOnlyList<DiagnosticWarning> Check(QmrSolver solver, Complex[] x) =>
        IsComplex ? solver.Check(B, x) : solver.Check(B, [.. x.Select(value => value.Real)]);
}
