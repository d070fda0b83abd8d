namespace Qmr.Fast.IO.Binary;

/// <summary>Visits an array in column-major order, giving each element's row-major position.</summary>
internal sealed class ColumnMajorWalk
{
    private readonly long[] _lengths;
    private readonly long[] _strides;
    private readonly long[] _index;
    private long _position;

    public ColumnMajorWalk(IEnumerable<long> shape)
    {
        _lengths = [.. shape.Where(length => length > 1)];
        _strides = new long[_lengths.Length];
        _index = new long[_lengths.Length];
        for (int axis = _lengths.Length - 1; axis >= 0; axis--)
        {
            _strides[axis] = axis == _lengths.Length - 1 ? 1 : _strides[axis + 1] * _lengths[axis + 1];
        }
    }

    public long Next()
    {
        long current = _position;
        for (int axis = 0; axis < _lengths.Length; axis++)
        {
            _position += _strides[axis];
            if (++_index[axis] < _lengths[axis])
            {
                break;
            }

            _position -= _strides[axis] * _lengths[axis];
            _index[axis] = 0;
        }

        return current;
    }
}
