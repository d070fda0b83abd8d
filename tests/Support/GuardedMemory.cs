using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Qmr.Testing;

/// <summary>The end of an array that touches an inaccessible page.</summary>
public enum GuardSide
{
    AfterEnd,
    BeforeStart,
}

/// <summary>Zeroed memory against an inaccessible page. Reading or writing one byte too far ends the process.</summary>
internal sealed partial class GuardedMemory : SafeHandle
{
    private const int NoAccess = 0;
    private const int ReadAndWrite = 3;
    private const int Private = 2;

    // Wide enough to catch a step of several whole columns too.
    private const int GuardBytes = 256 << 10;

    private readonly nint _mapping;
    private readonly nint _length;

    public GuardedMemory(long bytes, GuardSide side)
        : base(0, ownsHandle: true)
    {
        nint usable = (nint)((bytes + Environment.SystemPageSize - 1) & -Environment.SystemPageSize);
        int anonymous = OperatingSystem.IsLinux() ? 0x20 : 0x1000;
        _length = usable + (2 * GuardBytes);
        _mapping = Map(0, _length, NoAccess, Private | anonymous, -1, 0);
        if (_mapping == -1 || (usable > 0 && Protect(_mapping + GuardBytes, usable, ReadAndWrite) != 0))
        {
            throw new Win32Exception();
        }

        SetHandle(_mapping + GuardBytes + (side == GuardSide.AfterEnd ? usable - (nint)bytes : 0));
    }

    public override bool IsInvalid => handle == 0;

    public static void SkipUnlessSupported() =>
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Guard pages are made with mmap.");

    protected override bool ReleaseHandle() => Unmap(_mapping, _length) == 0;

    [LibraryImport("libc", EntryPoint = "mmap", SetLastError = true)]
    private static partial nint Map(nint address, nint length, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "mprotect", SetLastError = true)]
    private static partial int Protect(nint address, nint length, int protection);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Unmap(nint address, nint length);
}
