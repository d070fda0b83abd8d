using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace Qmr.Fast.IO.Tests.Problems;

/// <summary>Whole matrices in a .npy file, which threads read for themselves.</summary>
public class DirectLoadingTests : ProblemTestBase
{
    // Enough blocks for three threads, and more matrices than one read takes.
    private const int N = 803, P = 7;

    public static MatrixTheoryData<string, bool> TypesAndOrders =>
        new(["<f4", "<f8", "<c8", "<c16", ">f4"], [false, true]);

    [Theory]
    [MemberData(nameof(TypesAndOrders))]
    public void TheAnswerIsThatOfTheArrayToTheBit(string type, bool isFortran)
    {
        bool isComplex = type[1] == 'c';
        Complex[] a = Matrices(isComplex), x = Draw(P, isComplex, seed: 2);
        a[(((500 * P) + 1) * P) + 2] += 0.5;
        double[] b = [.. a.Chunk(P * P).Select(m =>
            m.Select((v, e) => (Complex.Conjugate(x[e / P]) * v * x[e % P]).Real).Sum())];
        using Measurements direct =
            isComplex ? Measurements.Dense(a, N, P) : Measurements.Dense([.. a.Select(v => v.Real)], N, P);
        Complex[] expected = Solve(direct, b);
        Assert.InRange(Signal.RelativeError(x, expected), 0, 1e-10);
        foreach (int threads in new[] { 1, 3 })
        {
            List<double> progress = [];
            ProblemOptions options = With(b) with { Threads = threads, Progress = progress.Add };
            using Problem problem = Problem.Load(Write(a, type, isFortran), options);

            Assert.Equal(expected, Solve(problem.Measurements, b));
            Assert.Equal(isComplex ? ["not-hermitian"] : [], Codes(problem));
            Assert.All(problem.Warnings, warning => Assert.Contains("1 of the 803", warning.Message));
            Assert.Equal(progress.Order(), progress);
        }
    }

    [Theory]
    [InlineData("<f4")]
    [InlineData("<c16")]
    public void TheFirstValueThatIsNotFiniteIsNamed(string type)
    {
        Complex[] a = Matrices(type[1] == 'c');
        (a[(((260 * P) + 3) * P) + 5], a[280 * P * P]) = (double.NaN, double.PositiveInfinity);
        AssertRefused(
            Write(a, type, isFortran: false), With(new double[N]) with { Threads = 3 }, "A[260, 3, 5] is NaN");
    }

    [Fact]
    public void LoadingCanBeCancelledHalfway()
    {
        using var cancellation = new CancellationTokenSource();
        ProblemOptions options =
            With(new double[N]) with { Progress = share => (share > 0.5 ? cancellation : null)?.Cancel() };
        Assert.Throws<OperationCanceledException>(() =>
            Problem.Load(Write(Matrices(false), "<f8", false), options, cancellation.Token));
    }

    [Fact]
    public void AFileCutShortWhileItIsReadIsRefused()
    {
        string path = Write(Matrices(false), "<f8", isFortran: false);
        void Cut(double share)
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            file.SetLength(200_000);
        }

        AssertRefused(path, With(new double[N]) with { Progress = Cut }, "A.npy", "ends early");
    }

    private static Complex[] Draw(int length, bool isComplex, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, length).Select(
            _ => new Complex(random.Next(-999, 1000), isComplex ? random.Next(-999, 1000) : 0) / 1024)];
    }

    private static Complex[] Matrices(bool isComplex)
    {
        Complex[] a = Draw(N * P * P, isComplex, seed: 1);
        return [.. a.Select((value, e) => value + Complex.Conjugate(a[Transposed(e)]))];
    }

    private static int Transposed(int e) => e - (e % (P * P)) + (e % P * P) + (e / P % P);

    private static Complex[] Solve(Measurements measurements, double[] b)
    {
        using var solver = new QmrSolver(measurements);
        (double[] real, Complex[] complex) = (new double[P], new Complex[P]);
        _ = measurements.Field == Field.Real ? solver.Solve(b, real) : solver.Solve(b, complex);
        return measurements.Field == Field.Real ? [.. real.Select(value => (Complex)value)] : complex;
    }

    private ProblemOptions With(double[] b) => new() { B = Save("b.npy", OutputArray.Real("b", [N], b)) };

    // In Fortran order the matrices lie along the last axis, each by columns.
    private string Write(Complex[] a, string type, bool isFortran)
    {
        double[] parts = [.. a.Select((_, e) => a[isFortran ? Transposed(e) : e])
            .SelectMany(value => type[1] == 'c' ? new[] { value.Real, value.Imaginary } : [value.Real])];
        byte[] data = type is "<f8" or "<c16"
            ? MemoryMarshal.AsBytes(parts.AsSpan()).ToArray()
            : [.. parts.Select(part => BitConverter.GetBytes((float)part)).SelectMany(bytes =>
                type[0] == '>' ? Enumerable.Reverse(bytes) : bytes)];
        string shape = isFortran ? $"True, 'shape': ({P}, {P}, {N})" : $"False, 'shape': ({N}, {P}, {P})";
        string header = $"{{'descr': '{type}', 'fortran_order': {shape}, }}".PadRight(117) + "\n";
        File.WriteAllBytes(
            Folder["A.npy"], [0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. Encoding.ASCII.GetBytes(header), .. data]);
        return Folder["A.npy"];
    }
}
