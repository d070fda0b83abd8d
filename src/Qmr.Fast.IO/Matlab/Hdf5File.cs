using System.Reflection;
using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.VOL.Native;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>An HDF5 file opened with PureHDF, behind a guard that turns whatever damage does to it into our error.</summary>
internal sealed class Hdf5File : IDisposable
{
    private readonly MeteredStream stream;
    private Dictionary<ulong, IH5Object>? referenced;

    public Hdf5File(InputFile file)
    {
        Length = file.Length;
        stream = new MeteredStream(new BufferedStream(file.OpenAt(0)));
        Root = Guard(() => H5File.Open(stream, leaveOpen: true));
    }

    public NativeFile Root { get; }

    public long Length { get; }

    public static string? TextAttribute(IH5Object owner, string name)
    {
        var text = new string[1];
        Attribute(owner, name)?.Read(text.AsSpan());
        return text[0];
    }

    public static long? IntegerAttribute(IH5Object owner, string name) => Attribute(owner, name) switch
    {
        null => null,
        { Type.Size: 1 } attribute => Scalar<byte>(attribute),
        { Type.Size: 4 } attribute => Scalar<uint>(attribute),
        var attribute => (long)Scalar<ulong>(attribute),
    };

    /// <summary>Runs one step that calls PureHDF, which reports damage with exceptions of any type.</summary>
    public T Guard<T>(Func<T> step)
    {
        // No step reads the file many times over, unless its structures point at each other in a circle.
        stream.Allowance = (64 * Length) + (1 << 20);
        try
        {
            return step();
        }
        catch (Exception error) when (error is not (DataFileException or InvalidDataException or ObjectDisposedException))
        {
            throw new InvalidDataException($"its HDF5 data is damaged or of an unsupported kind ({error.Message})", error);
        }
    }

    /// <summary>The object at an address, as cell arrays refer to their cells.</summary>
    public IH5Object Dereference(ulong address)
    {
        referenced ??= IndexReferences();
        return referenced.GetValueOrDefault(address) ?? Root.Get(Unsafe.BitCast<ulong, NativeObjectReference1>(address));
    }

    public void Dispose()
    {
        Root.Dispose();
        stream.Dispose();
    }

    private static NativeAttribute? Attribute(IH5Object owner, string name) =>
        owner.AttributeExists(name) ? (NativeAttribute)owner.Attribute(name) : null;

    private static T Scalar<T>(NativeAttribute attribute)
        where T : unmanaged
    {
        T value = default;
        attribute.Read(new Span<T>(ref value));
        return value;
    }

    /// <summary>
    /// PureHDF searches the whole file for each reference, which is quadratic in the cells. An index needs each object's
    /// address, which it keeps internal; should a later version rename that, the index is empty and the search remains.
    /// </summary>
    private Dictionary<ulong, IH5Object> IndexReferences()
    {
        PropertyInfo? reference = typeof(NativeObject).GetProperty("Reference", BindingFlags.Instance | BindingFlags.NonPublic);
        PropertyInfo? value = Type.GetType("PureHDF.VOL.Native.NativeNamedReference, PureHDF")?.GetProperty("Value");
        var index = new Dictionary<ulong, IH5Object>();
        if (reference is not null && value is not null && Root.LinkExists("#refs#"))
        {
            foreach (IH5Object item in ((IH5Group)Root.Get("#refs#")).Children())
            {
                index[(ulong)value.GetValue(reference.GetValue(item))!] = item;
            }
        }

        return index;
    }

    /// <summary>Ends runaway loops and recursion in the reader, since both must keep reading.</summary>
    private sealed class MeteredStream(Stream inner) : ForwardStream
    {
        public long Allowance { get; set; }

        public override bool CanSeek => true;

        public override long Length => inner.Length;

        public override long Position
        {
            get => inner.Position;
            set => inner.Position = value;
        }

        public override int Read(Span<byte> buffer)
        {
            Allowance -= buffer.Length;
            if (Allowance < 0 || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            {
                throw new InvalidDataException("its HDF5 structure does not end; the file is damaged");
            }

            inner.ReadExactly(buffer);
            return buffer.Length;
        }

        public override long Seek(long offset, SeekOrigin origin) => inner.Seek(offset, origin);
    }
}
