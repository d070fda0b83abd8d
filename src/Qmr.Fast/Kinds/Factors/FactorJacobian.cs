using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>
/// J and D of factors, held as the amplitudes zᵢ = Fᵢx and Fᵢd, since row i of J is gᵢFᵢᴴzᵢ; and S, held as its weights.
/// Nothing here grows as p² unless the Newton matrix is formed in full.
/// </summary>
internal sealed class FactorJacobian : Jacobian, INewtonMatrixSource, IAmplitudeMap, ICoarseRowSource
{
    private readonly FactorMatrices _matrices;
    private readonly Workspace _workspace;
    private readonly Team _team;
    private readonly int _rank;
    private readonly ColumnMatrix<double> _amplitudes;
    private readonly ColumnMatrix<double> _probe;
    private readonly ColumnMatrix<double> _scratch;
    private readonly AlignedArray<double> _scaled;

    // wᵢgᵢ for every row of the stack.
    private readonly AlignedArray<double> _weights;
    private readonly DeferredCholesky? _deferred;
    private readonly CoarseCombination? _coarseCombination;
    private Precision _combinationPrecision;
    private bool _isCombinationFormed;
    private FactorGrams? _grams;
    private HermitianMatrix? _combination;

    public FactorJacobian(FactorMatrices matrices, Workspace workspace, SolverOptions options)
    {
        (_matrices, _workspace, _team, _rank) = (matrices, workspace, workspace.Team, options.Rank);
        int rows = matrices.Stack.Real.Rows, columns = matrices.Stack.Parts * _rank;
        _amplitudes = new(workspace.Arena, rows, columns);
        _probe = new(workspace.Arena, rows, columns);
        _scratch = new(workspace.Arena, rows, columns);
        _scaled = workspace.Arena.Vector(matrices.Count);
        _weights = workspace.Arena.Vector(rows);
        NewtonSystem = NewtonSystems.Create(this, matrices, workspace, options);
        if (NewtonSystem.HasFactor)
        {
            _ = (Grams, Combination);

            // Deferring keeps J as floats, which is allowed to take up to twice the memory of the factors.
            int size = matrices.ColumnLength * _rank;
            bool defers = size >= DeferredCholesky.LeastSize && _rank <= 4L * matrices.Layers && !workspace.Ranks.AreMany;
            _deferred = defers ? new(this, NewtonSystem, workspace, matrices.Count, size) : null;
            if (matrices.IsComplex && matrices.Dimension / _rank >= CoarseCombination.LeastDimension)
            {
                _coarseCombination = workspace.Shared(() => new CoarseCombination(matrices.Stack, workspace));
            }
        }
    }

    public override NewtonSystem NewtonSystem { get; }

    public override NewtonSystem DirectionSystem => _deferred ?? NewtonSystem;

    public override IAmplitudeMap Amplitudes => this;

    public int Planes => _matrices.Stack.Parts * _matrices.Layers;

    private FactorGrams Grams => _grams ??= _workspace.Shared(() => new FactorGrams(_matrices, _workspace, _rank));

    private HermitianMatrix Combination => _combination ??= new(_workspace, _matrices.Dimension, _matrices.IsComplex);

    public override void Serve(ReadOnlySpan<Jacobian> group)
    {
        foreach (Jacobian member in group)
        {
            ((FactorJacobian)member).MakePass(member.Request);
        }
    }

    public override void Advance(double step) => new PartitionedMatrix(_amplitudes).Combine(1, step, new(_probe), _team);

    public override void Scale(double factor) => new PartitionedMatrix(_amplitudes).Combine(factor, 0, new(_amplitudes), _team);

    public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product)
    {
        FindAmplitudes(v, _scratch);
        InnerProducts(_amplitudes, _scratch, product);
    }

    public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product)
    {
        int parts = _matrices.Stack.Parts, length = _matrices.ColumnLength;
        Require.Length(product.Length, length * _rank, nameof(product));
        for (int column = 0; column < _rank; column++)
        {
            ScaleAmplitudes(v, column * parts, parts);
            _matrices.Stack.MultiplyAdjoint(_scratch, product.Slice(column * length, length), _team);
        }
    }

    public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product)
    {
        // Where p² is affordable, forming S costs less than the passes of a long Lanczos run.
        if (NewtonSystem.HasFactor)
        {
            FormCombination().Multiply(v, product);
            return;
        }

        _matrices.Stack.Multiply(v, _scratch, 0, _team);
        for (int part = 0; part < _matrices.Stack.Parts; part++)
        {
            Flat.Multiply(_scratch.Column(part), _weights, _scratch.Column(part));
        }

        _matrices.Stack.MultiplyAdjoint(_scratch, product, _team);
    }

    public override void EstimateCombination(ReadOnlySpan<double> v, Span<double> product)
    {
        if (_coarseCombination is null)
        {
            MultiplyCombination(v, product);
        }
        else
        {
            _coarseCombination.Multiply(_weights, v, product);
        }
    }

    public void AddGram(in NewtonTerms terms, in PackedMatrix sum)
    {
        ScaleAmplitudes(terms.RowScales, 0, _amplitudes.Columns);
        Grams.AddGaussNewton(_scratch, terms.Factor, terms.Precision, sum);
    }

    public void WriteRows(AlignedArray<double> rowScales, in ColumnMatrix<float> rows)
    {
        ScaleAmplitudes(rowScales, 0, _amplitudes.Columns);
        Grams.WriteRows(_scratch, rows);
    }

    public void AddCombination(in PackedMatrix sum) => FormCombination().AddTo(sum);

    void IAmplitudeMap.Apply(ReadOnlySpan<double> x, Span<double> amplitudes)
    {
        _matrices.Stack.Multiply(x, _scratch, 0, _team);
        TensorPrimitives.Sqrt<double>(_matrices.Gains, _scaled);
        for (int plane = 0; plane < Planes; plane++)
        {
            Flat.Multiply(ScratchPlane(plane), _scaled, amplitudes.Slice(plane * _scaled.Length, _scaled.Length));
        }
    }

    void IAmplitudeMap.ApplyAdjoint(ReadOnlySpan<double> amplitudes, Span<double> x)
    {
        TensorPrimitives.Sqrt<double>(_matrices.Gains, _scaled);
        for (int plane = 0; plane < Planes; plane++)
        {
            Flat.Multiply(amplitudes.Slice(plane * _scaled.Length, _scaled.Length), _scaled, ScratchPlane(plane));
        }

        _matrices.Stack.MultiplyAdjoint(_scratch, x, _team);
    }

    private Span<double> ScratchPlane(int plane) =>
        _matrices.Layer(_scratch.Column(plane / _matrices.Layers), plane % _matrices.Layers);

    private void MakePass(in Pass pass)
    {
        switch (pass.Kind)
        {
            case PassKind.Evaluate:
                _deferred?.Reset();
                FindAmplitudes(pass.Input, _amplitudes);
                InnerProducts(_amplitudes, _amplitudes, pass.Values);
                break;
            case PassKind.Probe:
                FindAmplitudes(pass.Input, _probe);
                InnerProducts(_probe, _probe, pass.Values);
                InnerProducts(_amplitudes, _probe, pass.Cross);
                break;
            default:
                for (int layer = 0; layer < _matrices.Layers; layer++)
                {
                    Flat.Multiply(pass.Input, _matrices.Gains, _matrices.Layer(_weights, layer));
                }

                // Whoever asks for S may go on to overwrite the factorisation.
                _deferred?.Reset();
                (_combinationPrecision, _isCombinationFormed) = (pass.Precision, false);
                break;
        }
    }

    private HermitianMatrix FormCombination()
    {
        if (!_isCombinationFormed)
        {
            Grams.Combine(_weights, _combinationPrecision, Combination);
            _isCombinationFormed = true;
        }

        return Combination;
    }

    private void FindAmplitudes(ReadOnlySpan<double> x, in ColumnMatrix<double> amplitudes)
    {
        int length = _matrices.ColumnLength;
        Require.Length(x.Length, length * _rank, nameof(x));
        for (int column = 0; column < _rank; column++)
        {
            _matrices.Stack.Multiply(x.Slice(column * length, length), amplitudes, column, _team);
        }
    }

    // productsᵢ ← gᵢ·Re⟨leftᵢ, rightᵢ⟩
    private void InnerProducts(in ColumnMatrix<double> left, in ColumnMatrix<double> right, Span<double> products)
    {
        products.Clear();
        for (int column = 0; column < left.Columns; column++)
        {
            for (int layer = 0; layer < _matrices.Layers; layer++)
            {
                FactorMatrices.AddProducts(
                    _matrices.Layer(left.Column(column), layer), _matrices.Layer(right.Column(column), layer), products);
            }
        }

        Flat.Multiply(products, _matrices.Gains, products);
    }

    // The first columns of the scratch ← scalesᵢ·gᵢ·zᵢ, for a range of columns of z.
    private void ScaleAmplitudes(ReadOnlySpan<double> scales, int first, int columns)
    {
        Flat.Multiply(scales, _matrices.Gains, _scaled);
        for (int column = 0; column < columns; column++)
        {
            for (int layer = 0; layer < _matrices.Layers; layer++)
            {
                Flat.Multiply(
                    _matrices.Layer(_amplitudes.Column(first + column), layer),
                    _scaled,
                    _matrices.Layer(_scratch.Column(column), layer));
            }
        }
    }
}
