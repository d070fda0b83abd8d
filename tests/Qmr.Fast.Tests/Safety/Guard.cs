using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.Safety;

internal static class Guard
{
    /// <summary>Does the work with every array of every new arena against an inaccessible page.</summary>
    public static void Run(GuardSide side, Action work)
    {
        GuardedMemory.SkipUnlessSupported();
        int arrays = 0;
        Arena.Source = bytes =>
        {
            arrays++;
            return new GuardedMemory(bytes, side);
        };
        try
        {
            work();
        }
        finally
        {
            Arena.Source = null;
        }

        Assert.NotEqual(0, arrays);
    }
}
