using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.VOL.Native;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>
/// Version 7.3 MAT-files, which are HDF5. Axes are listed in reverse, so the storage order is still column-major.
/// A cell array is a dataset of references; structs and sparse matrices are groups.
/// </summary>
internal sealed class Mat73Reader(string path, Hdf5File file)
{
    private const string ClassAttribute = "MATLAB_class";

    // Each cell and field takes room in the file, so more of them than this means that references form a circle.
    private long _arraysLeft = file.Length / sizeof(ulong);

    public static List<DataArray> Read(InputFile input)
    {
        Hdf5File file = input.Own(new Hdf5File(input));
        var reader = new Mat73Reader(input.Path, file);
        List<IH5Object> items =
            file.Guard(() => file.Root.Children().Where(item => !item.Name.StartsWith('#')).ToList());
        Limits.RequireVariables(items.Count);
        return items.ConvertAll(item => reader.Describe(item, item.Name, 0));
    }

    private static bool HoldsReferences(IH5Object item) =>
        item is NativeDataset { Type.Class: H5DataTypeClass.Reference };

    public static NumberType Numbers(IH5DataType type) => type.Class switch
    {
        H5DataTypeClass.FloatingPoint when type.Size <= 8 => NumberTypes.Find('f', type.Size),
        H5DataTypeClass.FixedPoint => NumberTypes.Find(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size),
        H5DataTypeClass.Enumerated when type.Size == 1 => NumberType.UInt8,
        H5DataTypeClass.Compound when type.Compound.Members is
            [{ Name: "real" or "r", Offset: 0 } real, { Name: "imag" or "i" } imaginary] &&
            type.Size == 2 * real.Type.Size && Numbers(real.Type) == Numbers(imaginary.Type) => Numbers(real.Type),
        _ => null,
    } ?? throw new InvalidDataException("its elements are not numbers as MATLAB stores them");

    private static bool IsComplex(IH5Object? item) => item is NativeDataset { Type.Class: H5DataTypeClass.Compound };

    private DataArray Describe(IH5Object item, string name, int depth)
    {
        try
        {
            return file.Guard(() =>
            {
                Limits.RequireNesting(depth);
                string? matlabClass = Hdf5File.TextAttribute(item, ClassAttribute);
                return item switch
                {
                    NativeDataset dataset => Dataset(dataset, name, matlabClass, depth),
                    IH5Group group when Hdf5File.IntegerAttribute(group, "MATLAB_sparse") is { } rows =>
                        Sparse(group, name, matlabClass, rows),
                    IH5Group group when matlabClass == "struct" => Struct(group, name, depth),
                    _ => MatlabClass.Object(path, name),
                };
            });
        }
        catch (InvalidDataException error)
        {
            return DataArray.Unreadable(path, name, error.Message);
        }
    }

    private long[] Shape(NativeDataset dataset)
    {
        long[] lengths = Hdf5Stream.CheckedLengths(file, dataset);
        Array.Reverse(lengths);
        return lengths;
    }

    private DataArray Dataset(NativeDataset dataset, string name, string? matlabClass, int depth)
    {
        // An empty array stores its shape in place of its values.
        bool empty = Hdf5File.IntegerAttribute(dataset, "MATLAB_empty") > 0;
        long[] shape = empty ? Array.ConvertAll(ReadWords(dataset), length => (long)length) : Shape(dataset);
        if (empty && Limits.Count(shape) != 0 && matlabClass != "struct")
        {
            throw new InvalidDataException("it is marked as empty but its shape is not; the file is damaged");
        }

        string? type = MatlabClass.ElementType(
            matlabClass is null or "canonical empty" ? "double" : matlabClass, IsComplex(dataset));
        return matlabClass switch
        {
            "char" => MatlabClass.Text(path, name, shape),
            "struct" => new(path, name, ArrayKind.Struct, "struct", shape),
            "cell" => new(path, name, ArrayKind.Cell, "cell", shape)
            {
                IsColumnMajor = true,
                ChildReader = () => empty ? [] : Referenced(dataset, i => DataArray.CellName(name, i), depth),
            },
            _ when type is null => MatlabClass.Object(path, name),
            _ => Dense(dataset, name, type, shape),
        };
    }

    private DataArray Dense(NativeDataset dataset, string name, string type, long[] shape)
    {
        NumberType numbers = Numbers(dataset.Type);
        return new(path, name, ArrayKind.Dense, type, shape)
        {
            IsColumnMajor = true,
            ValueOpener = () =>
                new StreamValues(file.Guard(() => new Hdf5Stream(file, dataset)), numbers, bigEndian: false),
        };
    }

    private DataArray Sparse(IH5Group group, string name, string? matlabClass, long rows)
    {
        // A matrix of zeros has neither values nor row indices.
        bool filled = group.LinkExists("data");
        string type = MatlabClass.ElementType(matlabClass, filled && IsComplex(group.Get("data"))) ?? "float64";
        DataArray starts = Part("jc", "int64");
        long[] shape = [rows, starts.Count - 1];
        (DataArray Rows, DataArray Values)? parts = filled ? (Part("ir", "int64"), Part("data", type)) : null;
        return new(path, name, ArrayKind.Sparse, type, shape)
        {
            IsColumnMajor = true,
            EntryReader = () =>
            {
                if (parts is var (indices, values))
                {
                    return SparseLayout.FromColumns(shape, indices, starts, values);
                }

                _ = SparseLayout.LineOfEachEntry(starts, shape[1], capacity: 0);
                return [];
            },
        };

        DataArray Part(string part, string partType)
        {
            var dataset = (NativeDataset)group.Get(part);
            return Dense(dataset, name, partType, [Limits.Count(Shape(dataset))]);
        }
    }

    /// <summary>In an array of structs each field is a dataset of references with no class of its own.</summary>
    private DataArray Struct(IH5Group group, string name, int depth)
    {
        List<IH5Object> fields = [.. group.Children()];
        bool isArray = fields.Count > 0 &&
            fields.TrueForAll(f => HoldsReferences(f) && !f.AttributeExists(ClassAttribute));
        long[] shape = isArray ? Shape((NativeDataset)fields[0]) : [1, 1];
        return new(path, name, ArrayKind.Struct, "struct", shape)
        {
            IsColumnMajor = true,
            ChildReader = () =>
            {
                Spend(fields.Count);
                if (!isArray)
                {
                    return fields.ConvertAll(field => Describe(field, $"{name}.{field.Name}", depth + 1));
                }

                long count = Limits.Count(shape);
                return [.. fields
                    .Cast<NativeDataset>()
                    .SelectMany(f => Referenced(f, i => DataArray.FieldName(name, f.Name, i, count), depth).Index())
                    .OrderBy(element => element.Index)
                    .Select(element => element.Item)];
            },
        };
    }

    private List<DataArray> Referenced(NativeDataset dataset, Func<int, string> name, int depth)
    {
        ulong[] addresses = file.Guard(() => ReadWords(dataset));
        Spend(addresses.Length);
        return [.. addresses.Select(
            (address, i) => Describe(file.Guard(() => file.Dereference(address)), name(i), depth + 1))];
    }

    private void Spend(int arrays)
    {
        _ = Limits.RequireMemory(arrays, Limits.BytesPerArray);
        _arraysLeft -= arrays;
        if (_arraysLeft < -Limits.Variables)
        {
            throw new InvalidDataException("its cells or fields contain themselves; the file is damaged");
        }
    }

    private ulong[] ReadWords(NativeDataset dataset)
    {
        if (dataset.Type.Size != sizeof(ulong))
        {
            throw new InvalidDataException("its references or lengths are not 8 bytes long; the file is damaged");
        }

        var words = new ulong[Limits.RequireMemory(Limits.Count(Shape(dataset)), Limits.BytesPerArray)];
        using var stream = new Hdf5Stream(file, dataset);
        stream.ReadExactly(MemoryMarshal.AsBytes(words.AsSpan()));
        return words;
    }
}
