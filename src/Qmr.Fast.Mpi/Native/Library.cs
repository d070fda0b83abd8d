using System.Runtime.InteropServices;

namespace Qmr.Fast.Mpi.Native;

/// <summary>Finds the MPI library that belongs to the launcher of this process.</summary>
internal static class Library
{
    public const string Override = "QMR_MPI_LIBRARY";

    private const string OpenMpiSize = "OMPI_COMM_WORLD_SIZE";
    private const string MpichSize = "PMI_SIZE";

    private static readonly string[] MpichNames = ["libmpich.so.12", "libmpi.so.12"];
    private static readonly string[] OpenMpiNames = ["libmpi.so.40"];
    private static readonly Lazy<Abi> Loaded = new(Load);

    /// <exception cref="NotSupportedException">No library could be loaded.</exception>
    public static Abi Abi => Loaded.Value;

    /// <summary>How many processes the launcher says it started, if it says.</summary>
    public static int? LaunchedSize =>
        int.TryParse(Variable(OpenMpiSize) ?? Variable(MpichSize), out int size) ? size : null;

    /// <summary>The names to try, in order. Under another family's launcher, every process would run alone.</summary>
    public static string[] Candidates(Func<string, string?> variable) =>
        variable(Override) is { Length: > 0 } chosen ? [chosen]
        : variable(OpenMpiSize) is not null ? OpenMpiNames
        : variable(MpichSize) is not null ? MpichNames
        : variable("PMIX_RANK") is not null ? [.. OpenMpiNames, .. MpichNames]
        : [.. MpichNames, .. OpenMpiNames];

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name);

    private static Abi Load()
    {
        string[] names = Candidates(Variable);
        foreach (string name in names)
        {
            if (NativeLibrary.TryLoad(name, out nint library)
                && NativeLibrary.TryGetExport(library, "MPI_Iallreduce", out _))
            {
                NativeLibrary.SetDllImportResolver(
                    typeof(Library).Assembly, (wanted, _, _) => wanted == Calls.Name ? library : 0);
                return Abi.Of(library);
            }
        }

        throw new NotSupportedException(
            $"No MPI library could be loaded (tried {string.Join(", ", names)}). Install MPICH or Open MPI, as with "
            + $"'apt install mpich' or 'apt install openmpi-bin', or set {Override} to the library's path.");
    }
}
