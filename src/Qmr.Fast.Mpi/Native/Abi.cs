using System.Runtime.InteropServices;

namespace Qmr.Fast.Mpi.Native;

/// <summary>The constants of mpi.h that differ between the two families of libraries.</summary>
internal sealed record Abi(
    nint World, nint Double, nint Byte, nint Sum, nint Max, nint NoInfo, nint InPlace, int SplitByNode)
{
    private static readonly Abi Mpich = new(
        World: 0x44000000,
        Double: 0x4C00080B,
        Byte: 0x4C00010D,
        Sum: 0x58000003,
        Max: 0x58000001,
        NoInfo: 0x1C000000,
        InPlace: -1,
        SplitByNode: 1);

    /// <summary>Open MPI's handles are the addresses of objects that it exports.</summary>
    public static Abi Of(nint library) => NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out nint world)
        ? new(
            world,
            Double: NativeLibrary.GetExport(library, "ompi_mpi_double"),
            Byte: NativeLibrary.GetExport(library, "ompi_mpi_byte"),
            Sum: NativeLibrary.GetExport(library, "ompi_mpi_op_sum"),
            Max: NativeLibrary.GetExport(library, "ompi_mpi_op_max"),
            NoInfo: NativeLibrary.GetExport(library, "ompi_mpi_info_null"),
            InPlace: 1,
            SplitByNode: 0)
        : Mpich;
}
