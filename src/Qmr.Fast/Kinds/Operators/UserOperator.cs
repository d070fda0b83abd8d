using System.Globalization;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Operators;

/// <summary>A caller's <see cref="ILinearOperator{T}"/>, checked, and scaled to the solver's units.</summary>
internal sealed class UserOperator<T> : OperatorSet
    where T : unmanaged
{
    private const int ProbesPerHalf = 12;

    private readonly ILinearOperator<T> _map;
    private readonly bool _takesTurns;
    private double _scale = 1;

    private unsafe UserOperator(ILinearOperator<T> map, Field field)
        : base(blocks: 1, map.Rows, map.Columns, field, hasComplexRows: sizeof(T) > sizeof(double)) =>
        (_map, _takesTurns) = (map, !map.IsThreadSafe);

    public override MeasurementKind Kind => MeasurementKind.Operator;

    public static UserOperator<T> Create(ILinearOperator<T> map, Field field, ReadOnlySpan<double> rowNorms)
    {
        ArgumentNullException.ThrowIfNull(map);
        CheckShape(map.Rows, map.Columns, field);
        CheckNorms(rowNorms, map.Rows);
        var set = new UserOperator<T>(map, field);
        try
        {
            var check = new AdjointCheck(map.Rows, map.Columns, set.Parts == 2, set.Multiply);
            if (check.FindFault() is { } fault)
            {
                throw new ArgumentException(fault, nameof(map));
            }

            set.Describe(Flat.Exponent(check.Gain), rowNorms);
            return set;
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    public override Transform CreateTransform(Workspace workspace) => new Adapter(this, workspace.Arena);

    private static void CheckNorms(ReadOnlySpan<double> rowNorms, int rows)
    {
        if (!rowNorms.IsEmpty)
        {
            Require.Length(rowNorms.Length, rows, nameof(rowNorms));
            Require.Finite(rowNorms, nameof(rowNorms));
            if (TensorPrimitives.IndexOfMin(rowNorms) is int least && rowNorms[least] < 0)
            {
                throw new ArgumentException(
                    string.Create(
                        CultureInfo.InvariantCulture,
                        $"rowNorms[{least}] is {rowNorms[least]}; it must be 0 or more."),
                    nameof(rowNorms));
            }
        }
    }

    private void Describe(int exponent, ReadOnlySpan<double> rowNorms)
    {
        (_scale, UnitExponent) = (Flat.PowerOfTwo(-exponent), 2 * exponent);
        if (rowNorms.IsEmpty)
        {
            EstimateSquares(adjoint: false, Dimension, Traces);
        }
        else
        {
            Flat.Scale(_scale, rowNorms, Traces);
            Flat.Multiply(Traces, Traces, Traces);
        }

        EstimateSquares(adjoint: true, Count, ColumnShares);
        Complete();
    }

    // For a z of independent entries with unit variance, |(Az)ᵢ|² has the mean ‖aᵢ‖².
    private void EstimateSquares(bool adjoint, int inputs, Span<double> squares)
    {
        using var arena = new Arena();
        Span<double> z = arena.Vector(Parts * inputs), image = arena.Vector(Parts * squares.Length);
        Span<double> secondHalf = arena.Vector(squares.Length);
        var random = new RandomStream(0, 2);
        for (int probe = 0; probe < 2 * ProbesPerHalf; probe++)
        {
            foreach (ref double entry in z)
            {
                entry = Math.CopySign(1, random.NextSigned());
            }

            Multiply(adjoint, z, image);
            Flat.Scale(_scale, image);
            Span<double> half = probe % 2 == 0 ? squares : secondHalf;
            for (int i = 0; i < image.Length; i++)
            {
                half[i / Parts] += image[i] * image[i];
            }
        }

        ProbedSquares.Merge(squares, secondHalf);
        Flat.Scale(1.0 / (2 * ProbesPerHalf * Parts), squares);
    }

    // The lock is on the operator itself, because several sets of measurements may share it.
    private void Multiply(bool adjoint, ReadOnlySpan<double> input, Span<double> output)
    {
        bool locked = false;
        try
        {
            if (_takesTurns)
            {
                Monitor.Enter(_map, ref locked);
            }

            if (adjoint)
            {
                _map.ApplyAdjoint(MemoryMarshal.Cast<double, T>(input), MemoryMarshal.Cast<double, T>(output));
            }
            else
            {
                _map.Apply(MemoryMarshal.Cast<double, T>(input), MemoryMarshal.Cast<double, T>(output));
            }
        }
        finally
        {
            if (locked)
            {
                Monitor.Exit(_map);
            }
        }
    }

    /// <summary>Converts between the solver's separate real and imaginary parts and the caller's numbers.</summary>
    private sealed class Adapter(UserOperator<T> set, Arena arena) : Transform
    {
        private readonly AlignedArray<double> _signal = arena.Vector(set.Parts * set.Dimension);
        private readonly AlignedArray<double> _image = arena.Vector(checked(set.Parts * set.Count));

        public override void Apply(int block, ReadOnlySpan<double> x, Span<double> y, Precision precision)
        {
            Span<double> signal = _signal;
            signal.Clear();
            for (int part = 0, p = set.Dimension; part * p < x.Length; part++)
            {
                for (int k = 0; k < p; k++)
                {
                    signal[(set.Parts * k) + part] = x[(part * p) + k];
                }
            }

            set.Multiply(adjoint: false, signal, _image);
            Coordinates.FromSignal(_image, y, set.Count, set.Parts == 2);
            Flat.Scale(set._scale, y);
        }

        public override void AddAdjoint(int block, Span<double> y, Span<double> x, Precision precision)
        {
            Span<double> signal = _signal;
            Coordinates.ToSignal(y, _image, set.Count, set.Parts == 2);
            set.Multiply(adjoint: true, _image, signal);
            for (int part = 0, p = set.Dimension; part * p < x.Length; part++)
            {
                for (int k = 0; k < p; k++)
                {
                    x[(part * p) + k] += set._scale * signal[(set.Parts * k) + part];
                }
            }
        }
    }
}
