using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;
using Qmr.Fast;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Benchmarks.Workloads;

/// <summary>A kernel or a solve on one thread, beside a calibration kernel that does the same reading or arithmetic.</summary>
/// <param name="Run">The work.</param>
/// <param name="Limit">The calibration kernel.</param>
/// <param name="Amount">The bytes that the calibration kernel reads, or its multiply-adds.</param>
/// <param name="Owned">What to free.</param>
internal sealed record Workload(Action Run, Action Limit, long Amount, IDisposable? Owned) : IDisposable
{
    /// <summary>The rows Aᵢd with their products, as every iteration asks for them.</summary>
    public static Workload RowPass(Instance instance, Precision precision) => OfPass(instance, precision, (set, arena) =>
        Pass.Probe(Normal(arena.Vector(set.ColumnLength)), arena.Vector(set.Count), arena.Vector(set.Count), precision));

    /// <summary>ΣwᵢAᵢ</summary>
    public static Workload Combination(Instance instance, Precision precision) =>
        OfPass(instance, precision, (set, arena) => Pass.Combine(Normal(arena.Vector(set.Count)), precision));

    /// <summary>The Hessian from 4p rows, packing included. Only the triangle's multiply-adds count as useful.</summary>
    public static Workload Gram(int p, Precision precision)
    {
        var workspace = new Workspace(1);
        long count = 4L * p * p * (p + 1) / 2;
        Action limit = precision == Precision.Exact
            ? () => Limits.MultiplyAdd<double>(count)
            : () => Limits.MultiplyAdd<float>(count);
        return new(GramOfRandomRows(workspace, new PackedMatrix(workspace.Arena, p), precision), limit, count, workspace);
    }

    public static Workload Cholesky(int p)
    {
        var workspace = new Workspace(1);
        var matrix = new PackedMatrix(workspace.Arena, p);
        var cholesky = new PackedCholesky(workspace, p);
        GramOfRandomRows(workspace, matrix, Precision.Exact)();
        long count = (long)p * p * p / 6;
        return new(Factor, () => Limits.MultiplyAdd<double>(count), count, workspace);

        void Factor()
        {
            if (!cholesky.TryFactor(matrix, 0))
            {
                throw new InvalidOperationException("A positive definite matrix did not factor.");
            }
        }
    }

    /// <summary>A whole solve, beside one read of a dense buffer, or otherwise a thousand multiply-adds a measurement.</summary>
    public static Workload Solve(Instance instance)
    {
        var solving = new Solving(instance);
        solving.Run();
        solving.Verify();
        long count = 1000L * instance.B.Length;
        return instance.Measurements.Matrices is DenseMatrices set
            ? new(solving.Run, new PlainRead(set).Run, set.PackedBytes, solving)
            : new(solving.Run, () => Limits.MultiplyAdd<double>(count), count, solving);
    }

    /// <summary>New measurements from arrays of doubles or of floats.</summary>
    public static Workload Pack(GaussianInstance instance, bool isSingle)
    {
        (int n, int p, Field field) = (instance.Source.Count, instance.Source.Dimension, instance.Source.Field);
        float[] floats = isSingle ? Array.ConvertAll(instance.Parts, part => (float)part) : [];
        Func<Measurements> pack = isSingle ? () => Measurements.Dense(floats, n, p, field) : instance.Packer;
        return OfFilling(instance, () => pack().Dispose(), owned: null);
    }

    public static Workload Refill(GaussianInstance instance)
    {
        var measurements = Measurements.Refillable(instance.Source.Count, instance.Source.Dimension, Field.Real);
        double[] parts = instance.Parts;
        return OfFilling(instance, () => measurements.Refill(parts), measurements);
    }

    /// <summary>New measurements from a .npy file in the page cache.</summary>
    public static Workload Load(Instance instance)
    {
        var folder = new TemporaryFolder();
        instance.Save(folder.Root);
        return OfFilling(instance, () => Instance.Load(folder.Root).Dispose(), folder);
    }

    /// <summary>The work first, its limit second.</summary>
    public Pair Measure(double seconds) => Timing.Interleave(Run, Limit, seconds);

    public void Dispose() => Owned?.Dispose();

    // Beside one read of the buffer that it fills.
    private static Workload OfFilling(Instance instance, Action fill, IDisposable? owned)
    {
        var read = new PlainRead((DenseMatrices)instance.Measurements.Matrices);
        return new(fill, read.Run, read.Bytes, owned);
    }

    private static Workload OfPass(Instance instance, Precision precision, Func<MatrixSet, Arena, Pass> request)
    {
        var set = (DenseMatrices)instance.Measurements.Matrices;
        var workspace = new Workspace(1);
        Jacobian jacobian = set.CreateJacobian(workspace, new SolverOptions());
        Pass pass = request(set, workspace.Arena);
        var read = new PlainRead(set, precision);
        return new(() => jacobian.Run(pass), read.Run, read.Bytes, workspace);
    }

    private static Action GramOfRandomRows(Workspace workspace, PackedMatrix sum, Precision precision)
    {
        var rows = new ColumnMatrix<double>(workspace.Arena, 4 * sum.Size, sum.Size);
        for (int j = 0; j < rows.Columns; j++)
        {
            Normal(rows.Column(j), stream: j + 1);
        }

        AlignedArray<double> scales = Normal(workspace.Arena.Vector(rows.Rows));
        var gram = new WeightedGram(workspace, new(rows));
        return () =>
        {
            sum.Clear();
            gram.Add(new(rows), scales, 1, precision, sum);
        };
    }

    private static AlignedArray<double> Normal(AlignedArray<double> values, int stream = 0)
    {
        new RandomStream(7, (ulong)stream).FillNormal(values);
        return values;
    }
}
