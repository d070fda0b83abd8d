using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>Matrices Aᵢ = gᵢFᵢᴴFᵢ, held as their factors Fᵢ. A sensing row is a factor of height one.</summary>
/// <remarks>
/// The factors are stacked in layers: layer s holds row s of every factor, padded with zeros to whole vectors, so that
/// measurements lie across the lanes. The gain gᵢ is the power of two that leaves the largest entry of Fᵢ near one,
/// which keeps every factor within the range of floats.
/// </remarks>
internal sealed unsafe class FactorMatrices : MatrixSet
{
    /// <summary>Copies row-major factors whose entries are one double, or two if they are complex.</summary>
    public FactorMatrices(
        MeasurementKind kind,
        ReadOnlySpan<double> parts,
        int partsPerEntry,
        int count,
        int height,
        int dimension,
        Field field)
        : base(count, dimension, field)
    {
        Kind = kind;

        // For a real x, |aᵀx|² = (Re aᵀx)² + (Im aᵀx)²: each complex row is two real ones.
        Layers = IsComplex ? height : height * partsPerEntry;
        LayerStride = VectorWidth.Pad(count);
        try
        {
            Arena.EnsureFits(8.0 * Layers * LayerStride * ColumnLength, $"{count} factors of {height}×{dimension}");
            Stack = new SplitMatrix(Arena, checked(Layers * LayerStride), dimension, IsComplex);
            Gains = Arena.Vector(count);
            int[] exponents = FindGains(parts);
            Transpose(parts, partsPerEntry, height, exponents);
            Summarise();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public override MeasurementKind Kind { get; }

    public override Storage Storage => Storage.Factors;

    public override bool HasSensingRows => Kind == MeasurementKind.Rows;

    public int Layers { get; }

    /// <summary>Row s of Fᵢ is row s·LayerStride + i of the stack.</summary>
    public int LayerStride { get; }

    public SplitMatrix Stack { get; }

    public AlignedArray<double> Gains { get; }

    /// <summary>One layer of a vector that has an entry for each row of the stack.</summary>
    public Span<double> Layer(AlignedArray<double> stacked, int layer) => stacked.Span.Slice(layer * LayerStride, Count);

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        new FactorJacobian(this, workspace, options);

    private int[] FindGains(ReadOnlySpan<double> parts)
    {
        // The floor keeps 2^−exponent finite when a factor is all subnormal.
        const int Floor = -1022;
        int length = parts.Length / Count;
        int[] exponents = new int[Count];
        for (int i = 0; i < Count; i++)
        {
            double largest = Flat.LargestMagnitude(parts.Slice(i * length, length));
            exponents[i] = largest > 0 ? Math.Max(Flat.Exponent(largest), Floor) : Floor;
            Gains[i] = largest > 0 ? 1 : 0;
        }

        UnitExponent = Gains.Span.Contains(1) ? 2 * exponents.Max() : 0;
        for (int i = 0; i < Count; i++)
        {
            Gains[i] *= Flat.PowerOfTwo((2 * exponents[i]) - UnitExponent);
        }

        return exponents;
    }

    // A few measurements at a time, so that whole cache lines are written.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transpose(ReadOnlySpan<double> parts, int partsPerEntry, int height, int[] exponents)
    {
        const int Group = 8;
        Span<double> scales = stackalloc double[Group];
        int length = parts.Length / Count;
        for (int first = 0; first < Count; first += Group)
        {
            int lanes = Math.Min(Group, Count - first), source = first * length;
            for (int lane = 0; lane < lanes; lane++)
            {
                scales[lane] = Flat.PowerOfTwo(-exponents[first + lane]);
            }

            for (int row = 0; row < height; row++)
            {
                double* real = Stack.Real.Pointer + (row * LayerStride) + first;
                nint toImaginary = IsComplex ? (nint)(Stack.Imaginary.Pointer - Stack.Real.Pointer) : height * LayerStride;
                for (int j = 0; j < Dimension; j++, real += Stack.Real.Stride)
                {
                    for (int part = 0; part < partsPerEntry; part++, source++)
                    {
                        double* target = real + (part * toImaginary);
                        for (int lane = 0; lane < lanes; lane++)
                        {
                            target[lane] = scales[lane] * parts[source + (lane * length)];
                        }
                    }
                }
            }
        }
    }

    private void Summarise()
    {
        double[] real = new double[Count], imaginary = new double[Count];
        for (int layer = 0; layer < Layers; layer++)
        {
            foreach (ColumnMatrix<double> part in IsComplex ? [Stack.Real, Stack.Imaginary] : new[] { Stack.Real })
            {
                Array.Clear(real);
                for (int j = 0; j < Dimension; j++)
                {
                    Flat.AddScaled(1, Layer(part.Column(j), layer), real);
                }

                AddProducts(real, real, FlatValues);
            }
        }

        // ‖FᴴF‖ = ‖FFᴴ‖, so the smaller of the two serves.
        for (int a = 0; a < Math.Min(Layers, Dimension); a++)
        {
            for (int b = 0; b <= a; b++)
            {
                InnerProducts(a, b, real, imaginary);
                for (int i = 0; i < Count; i++)
                {
                    Norms[i] += (a == b ? 1 : 2) * ((real[i] * real[i]) + (imaginary[i] * imaginary[i]));
                    Traces[i] += a == b ? real[i] : 0;
                }
            }
        }

        TensorPrimitives.Sqrt<double>(Norms, Norms);
        Flat.Multiply(Norms, Gains, Norms);
        Flat.Multiply(Traces, Gains, Traces);
        Flat.Multiply(FlatValues, Gains, FlatValues);
    }

    // The inner product of rows a and b of every factor or, if it has fewer columns than rows, of those columns.
    private void InnerProducts(int a, int b, Span<double> real, Span<double> imaginary)
    {
        real.Clear();
        imaginary.Clear();
        for (int k = 0; k < Math.Max(Layers, Dimension); k++)
        {
            AddProducts(Entry(Stack.Real, a, k), Entry(Stack.Real, b, k), real);
            if (IsComplex)
            {
                AddProducts(Entry(Stack.Imaginary, a, k), Entry(Stack.Imaginary, b, k), real);
            }

            if (IsComplex && a != b)
            {
                // Negating on either side turns the first addition into a subtraction.
                Flat.Scale(-1, imaginary);
                AddProducts(Entry(Stack.Imaginary, a, k), Entry(Stack.Real, b, k), imaginary);
                Flat.Scale(-1, imaginary);
                AddProducts(Entry(Stack.Real, a, k), Entry(Stack.Imaginary, b, k), imaginary);
            }
        }

        Span<double> Entry(in ColumnMatrix<double> part, int vector, int k) =>
            Layers <= Dimension ? Layer(part.Column(k), vector) : Layer(part.Column(vector), k);
    }

    /// <summary>sum ← sum + x∘y</summary>
    public static void AddProducts(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> sum) =>
        TensorPrimitives.MultiplyAddEstimate(x, y, sum, sum);
}
