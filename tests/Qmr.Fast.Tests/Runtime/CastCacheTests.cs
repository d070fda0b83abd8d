using System.Globalization;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Runtime;

/// <summary>Each case needs a new process, because the runtime's table never shrinks.</summary>
public class CastCacheTests
{
    [Fact]
    public void NeitherTheFirstSolveNorNewTypeChecksAllocateOnceASolverIsBuilt() =>
        Assert.Equal(0, Allocated(withSolver: true));

    // If this fails, the runtime has changed: CastCache may no longer be needed, and the test above proves nothing.
    [Fact]
    public void NewTypeChecksAllocateInAFreshProcess() => Assert.NotEqual(0, Allocated(withSolver: false));

    internal static void RunChild(string[] arguments)
    {
        // 65,536 pairs, which is sixteen times the expected limit of the table.
        Type[] elements =
        [
            typeof(short), typeof(int), typeof(long), typeof(char),
            typeof(bool), typeof(decimal), typeof(Half), typeof(Guid),
        ];
        Type[] types = [.. elements.SelectMany(element => Enumerable.Range(1, 32).Select(element.MakeArrayType))];
        var plain = PlainProblem.Gaussian(p: 9, n: 50, isComplex: false, seed: 1);
        using Measurements measurements = bool.Parse(arguments[0]) ? plain.Build() : null;
        using QmrSolver solver = measurements is null ? null : new QmrSolver(measurements);
        double[] x = new double[plain.P];

        long before = GC.GetAllocatedBytesForCurrentThread();
        solver?.Solve(plain.B, x);
        foreach (Type target in types)
        {
            foreach (Type source in types)
            {
                _ = target.IsAssignableFrom(source);
            }
        }

        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Console.Write(allocated);
    }

    private static long Allocated(bool withSolver)
    {
        (int status, string output, string error) = ChildProcess.Run(nameof(CastCacheTests), $"{withSolver}");
        Assert.True(status == 0, error);
        return long.Parse(output, CultureInfo.InvariantCulture);
    }
}
