using System.Numerics;

namespace Qmr.Fast.IO.Tests.Problems;

/// <summary>A small random problem, whose arrays are worked out by the plain formulas.</summary>
internal sealed class Sample
{
    private readonly Complex[,,] _matrices;

    /// <summary>Square matrices, or factors if a height is given.</summary>
    public Sample(int n, int p, bool complex = true, bool hermitian = true, int height = 0, bool? complexX = null)
    {
        (N, P, Height) = (n, p, height == 0 ? p : height);
        var random = new Random((1000 * n) + p);
        Complex Draw(bool both) => new(random.NextDouble() - 0.5, both ? random.NextDouble() - 0.5 : 0);

        X = [.. Enumerable.Range(0, p).Select(_ => Draw(complexX ?? complex))];
        _matrices = new Complex[n, Height, p];
        B = new Complex[n];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < Height; j++)
            {
                for (int k = 0; k < p; k++)
                {
                    bool mirrors = hermitian && height == 0 && k <= j;
                    _matrices[i, j, k] =
                        !mirrors ? Draw(complex) : k == j ? Draw(false) : Complex.Conjugate(_matrices[i, k, j]);
                }

                Complex product =
                    Enumerable.Range(0, p).Aggregate(Complex.Zero, (sum, k) => sum + (_matrices[i, j, k] * X[k]));
                B[i] += Complex.Conjugate(height == 0 ? X[j] : product) * product;
            }
        }
    }

    public int N { get; }

    public int P { get; }

    public int Height { get; }

    public Complex[] X { get; }

    public Complex[] B { get; }

    public OutputArray RealB => Make("b", [N], i => B[i[0]].Real);

    public Complex this[int i, int j, int k] => _matrices[i, j, k];

    /// <summary>An array of any shape, real if all its values are.</summary>
    public static OutputArray Make(string name, long[] shape, Func<int[], Complex> value)
    {
        IEnumerable<int[]> indices = shape.Aggregate(
            (IEnumerable<int[]>)[[]],
            (before, length) => before.SelectMany(
                index => Enumerable.Range(0, (int)length).Select(i => (int[])[.. index, i])));
        Complex[] values = [.. indices.Select(value)];
        return values.All(v => v.Imaginary == 0)
            ? OutputArray.Real(name, shape, values.Select(v => v.Real).ToArray())
            : OutputArray.Complex(name, shape, values);
    }

    public OutputArray A(string layout = "first") => layout switch
    {
        "first" => Make("A", [N, Height, P], i => this[i[0], i[1], i[2]]),
        "last" => Make("A", [Height, P, N], i => this[i[2], i[0], i[1]]),
        "rows by row" => Make("A", [N, Height * P], i => this[i[0], i[1] / P, i[1] % P]),
        "rows by column" => Make("A", [N, Height * P], i => this[i[0], i[1] % Height, i[1] / Height]),
        "columns by row" => Make("A", [Height * P, N], i => this[i[1], i[0] / P, i[0] % P]),
        "columns by column" => Make("A", [Height * P, N], i => this[i[1], i[0] % Height, i[0] / Height]),
        _ => throw new ArgumentException(layout),
    };

    /// <summary>Passes only if X fits what was loaded. Unlike a solve from scratch, this works for n = p too.</summary>
    public void AssertFits(Problem problem)
    {
        using var solver = new QmrSolver(problem.Measurements);
        Complex[] x = [.. X];
        double[] real = [.. X.Select(v => v.Real)];
        bool isComplex = problem.Measurements.Field == Field.Complex;
        SolveResult result = isComplex ? solver.Refine(problem.B, x) : solver.Refine(problem.B, real);

        Assert.InRange(result.RelativeResidual, 0, 1e-10);
        Assert.InRange(Signal.RelativeError(X, isComplex ? x : [.. real.Select(v => (Complex)v)]), 0, 1e-6);
    }
}
