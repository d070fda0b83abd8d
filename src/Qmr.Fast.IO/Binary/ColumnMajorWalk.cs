namespace Qmr.Fast.IO.Binary;

/// <summary>Visits an array in column-major order, giving each element's row-major position.</summary>
internal sealed class ColumnMajorWalk
{
    private readonly long[] lengths;
    private readonly long[] strides;
    private readonly long[] index;
    private long position;

    public ColumnMajorWalk(IEnumerable<long> shape)
    {
        lengths = [.. shape.Where(length => length > 1)];
        strides = new long[lengths.Length];
        index = new long[lengths.Length];
        for (int axis = lengths.Length - 1; axis >= 0; axis--)
        {
            strides[axis] = axis == lengths.Length - 1 ? 1 : strides[axis + 1] * lengths[axis + 1];
        }
    }

    public long Next()
    {
        long current = position;
        for (int axis = 0; axis < lengths.Length; axis++)
        {
            position += strides[axis];
            if (++index[axis] < lengths[axis])
            {
                break;
            }

            position -= strides[axis] * lengths[axis];
            index[axis] = 0;
        }

        return current;
    }
}
