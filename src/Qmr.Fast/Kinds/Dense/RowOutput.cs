using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>
/// One column of one request. Later columns add to the values and cross terms that the first one sets.
/// </summary>
internal readonly unsafe struct RowProduct(
    Precision precision,
    double* input,
    double scale,
    double* rows,
    double* jacobian,
    nint stride,
    double* values,
    double* cross,
    bool isFirst)
{
    public readonly Precision Precision = precision;
    public readonly bool IsDouble = Planes.AreDouble(precision), IsFirst = isFirst;
    public readonly double* Input = input, Rows = rows, Jacobian = jacobian, Values = values, Cross = cross;
    public readonly double Scale = scale;
    public readonly nint Stride = stride;
}

/// <summary>
/// Scales a block's sums into its rows, and takes their products with the input while they are at hand.
/// </summary>
internal readonly unsafe struct RowOutput(DenseMatrices set, RowProduct* product, double* sums, nint offset)
    : IKernel<double>
{
    /// <summary>
    /// Sixteen registers cannot hold a complex panel's sums in doubles, so the halves of a block take turns.
    /// </summary>
    public static bool TakesHalves(DenseMatrices set, bool hasManyRegisters) => !hasManyRegisters && set.IsComplex;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run<TSimd, TVector>(int item, int worker)
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged
    {
        // The halves of a block lie side by side if one kernel made both, and otherwise one after the other.
        (nint step, nint secondHalf) = TakesHalves(set, TSimd.HasManyRegisters)
            ? (TSimd.Count, (nint)set.ColumnLength * TSimd.Count)
            : (2 * TSimd.Count, TSimd.Count);
        if (!product->IsDouble)
        {
            Write<TSimd, TVector, Floats>(item, TSimd.Count, 0);
        }
        else if (!set.IsInteger(item))
        {
            Write<TSimd, TVector, Doubles>(item, step, secondHalf);
        }
        else
        {
            AddRemainders(product->Precision == Precision.Exact ? set.Remainders(item) : [], step, secondHalf);
            Write<TSimd, TVector, ZippedDoubles>(item, step, secondHalf);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Write<TSimd, TVector, TSums>(int block, nint step, nint secondHalf)
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged
        where TSums : struct
    {
        Debug.Assert(2 * TSimd.Count == DenseMatrices.Lanes && block < set.Blocks);
        Debug.Assert(Contract.IsAligned(product->Rows + offset) && Contract.IsAligned(sums));
        nint low = block * 2 * TSimd.Count, high = low + TSimd.Count, stride = product->Stride;
        double* input = product->Input, values = product->Values, cross = product->Cross;
        double* row = product->Rows + offset, jacobian = product->Jacobian + offset, sum = sums;
        TVector scale = TSimd.Broadcast(product->Scale);
        TVector scaleLow = TSimd.Multiply(TSimd.Load(set.LaneScales.Pointer + low), scale);
        TVector scaleHigh = TSimd.Multiply(TSimd.Load(set.LaneScales.Pointer + high), scale);
        TVector valueLow = default, valueHigh = default, crossLow = default, crossHigh = default;
        double* end = input + set.ColumnLength;
        for (; input < end; input++, sum += step, row += stride, jacobian += stride)
        {
            TVector a, b;
            if (typeof(TSums) == typeof(Floats))
            {
                a = TSimd.LoadFloats((float*)sum);
                b = TSimd.LoadFloats((float*)sum + TSimd.Count);
            }
            else if (typeof(TSums) == typeof(Doubles) || TSimd.Count == 2)
            {
                a = TSimd.Load(sum);
                b = TSimd.Load(sum + secondHalf);
            }
            else
            {
                double* other = sum + secondHalf, next = sum + (TSimd.Count / 2), otherNext = next + secondHalf;
                a = TSimd.Join(sum, other, sum + 2, other + 2);
                b = TSimd.Join(next, otherNext, next + 2, otherNext + 2);
            }

            a = TSimd.Multiply(a, scaleLow);
            b = TSimd.Multiply(b, scaleHigh);
            TSimd.Store(a, row);
            TSimd.Store(b, row + TSimd.Count);
            TVector v = TSimd.Broadcast(*input);
            valueLow = TSimd.MultiplyAdd(a, v, valueLow);
            valueHigh = TSimd.MultiplyAdd(b, v, valueHigh);
            crossLow = TSimd.MultiplyAdd(TSimd.Load(jacobian), v, crossLow);
            crossHigh = TSimd.MultiplyAdd(TSimd.Load(jacobian + TSimd.Count), v, crossHigh);
        }

        Accumulate<TSimd, TVector>(valueLow, valueHigh, values + low);
        if (cross != null)
        {
            Accumulate<TSimd, TVector>(crossLow, crossHigh, cross + low);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRemainders(ReadOnlySpan<Remainder> remainders, nint step, nint secondHalf)
    {
        double* x = product->Input;
        (nint p, bool isComplex) = (set.Dimension, set.IsComplex);
        foreach (ref readonly Remainder entry in remainders)
        {
            (int half, int place) = IntegerPlanes.PlaceOf(entry.Lane);
            double* y = sums + (half * secondHalf) + place;
            Add(y, entry.Row, entry.Column, entry.Value, entry.IsImaginary);
            if (entry.Row != entry.Column)
            {
                Add(y, entry.Column, entry.Row, entry.IsImaginary ? -entry.Value : entry.Value, entry.IsImaginary);
            }
        }

        void Add(double* y, nint row, nint column, double value, bool isImaginary)
        {
            y[row * step] += isImaginary ? -value * x[p + column] : value * x[column];
            if (isComplex)
            {
                y[(p + row) * step] += value * x[isImaginary ? column : p + column];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Accumulate<TSimd, TVector>(TVector low, TVector high, double* target)
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged
    {
        TSimd.Store(product->IsFirst ? low : TSimd.Add(low, TSimd.Load(target)), target);
        TSimd.Store(product->IsFirst ? high : TSimd.Add(high, TSimd.Load(target + TSimd.Count)), target + TSimd.Count);
    }

    private struct Floats;

    private struct Doubles;

    private struct ZippedDoubles;
}
