using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Qmr.Fast.Mpi.Native;

/// <summary>Divides a node's cores among its ranks, whether or not the launcher has bound them to some.</summary>
internal static partial class Cores
{
    private const int MostCores = 4096;
    private const int MostThreads = 1024;

    public static int ShareOf(Communicator node)
    {
        double[] allowed = Allowed(), users = [.. allowed];
        node.Sum(users);
        return Share(allowed, users, Environment.ProcessorCount, node.Size);
    }

    /// <param name="allowed">One for each core that this rank may run on.</param>
    /// <param name="users">How many ranks may run on each core.</param>
    /// <param name="usable">The runtime's count, which a container's quota lowers for all ranks together.</param>
    /// <param name="ranks">The ranks on the node.</param>
    public static int Share(double[] allowed, double[] users, int usable, int ranks)
    {
        double share = allowed.Zip(users, (mine, all) => mine > 0 ? 1 / all : 0).Sum();
        bool hasQuota = usable < TensorPrimitives.Sum<double>(allowed);
        return Math.Clamp(Math.Min((int)(share + 1e-6), hasQuota ? usable / ranks : usable), 1, MostThreads);
    }

    private static double[] Allowed()
    {
        var mask = new byte[MostCores / 8];
        bool isKnown = OperatingSystem.IsLinux() && GetAffinity(process: 0, (nuint)mask.Length, mask) == 0;
        return
        [
            .. Enumerable.Range(0, MostCores).Select(core =>
                isKnown ? (mask[core / 8] >> (core % 8)) & 1 : core < Environment.ProcessorCount ? 1.0 : 0),
        ];
    }

    [LibraryImport("libc", EntryPoint = "sched_getaffinity")]
    private static partial int GetAffinity(int process, nuint bytes, Span<byte> mask);
}
