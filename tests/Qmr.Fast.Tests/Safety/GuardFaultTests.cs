using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Safety;

/// <summary>The other guard tests pass by surviving, which means something only if an overrun is fatal.</summary>
public class GuardFaultTests
{
    private const int Length = 21;

    public static MatrixTheoryData<GuardSide, bool> Accesses => new(Enum.GetValues<GuardSide>(), [false, true]);

    [Theory]
    [MemberData(nameof(Accesses))]
    public void OneVectorTooFarEndsTheProcess(GuardSide side, bool writes)
    {
        GuardedMemory.SkipUnlessSupported();

        var inside = ChildProcess.Run(nameof(GuardFaultTests), $"{side}", $"{writes}", bool.FalseString);
        var outside = ChildProcess.Run(nameof(GuardFaultTests), $"{side}", $"{writes}", bool.TrueString);

        Assert.Equal((0, $"{VectorWidth.Bits} bits\nsurvived\n", ""), inside);
        Assert.Equal($"{VectorWidth.Bits} bits\n", outside.Output);
        Assert.NotEqual(0, outside.Status);
        Assert.Contains(nameof(AccessViolationException), outside.Error);
    }

    internal static void RunChild(string[] arguments)
    {
        var side = Enum.Parse<GuardSide>(arguments[0]);
        Guard.Run(side, () =>
        {
            using var arena = new Arena();
            var touch = new Touch(arena.Vector(Length), side, bool.Parse(arguments[1]), bool.Parse(arguments[2]));
            Console.WriteLine($"{VectorWidth.Bits} bits");
            VectorWidth.Run<Touch, double>(ref touch);
            Console.WriteLine("survived");
        });
    }

    // Reads or writes the vector nearest to the guard, or the next one.
    private readonly unsafe struct Touch(AlignedArray<double> array, GuardSide side, bool writes, bool overruns)
        : IKernel<double>
    {
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            int excess = overruns ? TSimd.Count : 0;
            double* place =
                array.Pointer + (side == GuardSide.AfterEnd ? array.PaddedLength - TSimd.Count + excess : -excess);
            if (writes)
            {
                TSimd.Store(default, place);
            }
            else
            {
                array[0] = TSimd.Sum(TSimd.Load(place));
            }
        }
    }
}
