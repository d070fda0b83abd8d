using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds.Linear;

/// <summary>
/// For a column (x, t), row i of J is (Aᵢx + gᵢt, gᵢᴴx). The inner Jacobian holds Aᵢx; this holds t and each gᵢᴴx.
/// </summary>
internal sealed class BorderedJacobian : Jacobian, INewtonMatrixSource
{
    private readonly Jacobian _inner;
    private readonly Jacobian[] _group;
    private readonly ColumnMatrix<double> _borders;
    private readonly Team _team;
    private readonly int _p;
    private readonly int _parts;
    private readonly int _rank;
    private readonly Edge _point;
    private readonly Edge _probe;
    private readonly Edge _other;

    // A vector without its entries t, and one to receive such a vector.
    private readonly AlignedArray<double> _input;
    private readonly AlignedArray<double> _output;
    private readonly AlignedArray<double> _column;
    private readonly AlignedArray<double> _combinedBorder;

    // J in full, only while the Newton matrix is formed.
    private readonly ColumnMatrix<double> _rows;
    private readonly WeightedGram? _gram;

    public BorderedJacobian(BorderedMatrices matrices, Workspace workspace, SolverOptions options)
    {
        Arena arena = workspace.Arena;
        (_p, _parts, _rank) = (matrices.Inner.Dimension, matrices.IsComplex ? 2 : 1, options.Rank);
        (_borders, _team, _group) = (matrices.Borders, workspace.Team, new Jacobian[options.BatchWidth]);
        _inner =
            matrices.Inner.CreateJacobian(workspace, options with { LinearSolver = LinearSolver.ConjugateGradients });
        (_point, _probe, _other) = (NewEdge(), NewEdge(), NewEdge());
        (_input, _output) = (arena.Vector(Length * _rank), arena.Vector(Length * _rank));
        (_column, _combinedBorder) = (arena.Vector(Length + _parts), arena.Vector(Length));
        NewtonSystem = NewtonSystems.Create(this, matrices, workspace, options);
        if (NewtonSystem.HasFactor)
        {
            _rows = new(arena, matrices.Count, matrices.ColumnLength * _rank);
            _gram = new WeightedGram(workspace, new PartitionedMatrix(_rows));
        }

        Edge NewEdge() => new(new Complex[_rank], new(arena, matrices.Count, _parts * _rank));
    }

    public override NewtonSystem NewtonSystem { get; }

    // The real coordinates of one column without its t.
    private int Length => _p * _parts;

    private PartitionedMatrix Borders => new(_borders);

    private bool IsComplex => _parts == 2;

    public override void Serve(ReadOnlySpan<Jacobian> group)
    {
        for (int k = 0; k < group.Length; k++)
        {
            _group[k] = ((BorderedJacobian)group[k]).Begin();
        }

        _group[0].Serve(_group.AsSpan(0, group.Length));
        foreach (Jacobian member in group)
        {
            ((BorderedJacobian)member).End();
        }
    }

    public override void Advance(double step)
    {
        _inner.Advance(step);
        Combine(1, step);
    }

    public override void Scale(double factor)
    {
        _inner.Scale(factor);
        Combine(factor, 0);
    }

    public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product)
    {
        Split(v, _other);
        _inner.Multiply(_input, product);
        AddForms(_point, _other, product);
    }

    public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product)
    {
        _inner.MultiplyTransposed(v, _output);
        Span<double> sum = _column.Span[..Length];
        Borders.MultiplyTransposed(v, sum, _team);
        for (int a = 0; a < _rank; a++)
        {
            Span<double> x = _output.Span.Slice(a * Length, Length);
            SplitVector.AddMultiple(_point.T[a], sum, x, IsComplex);
            double imaginary = IsComplex ? Flat.Dot(v, _point.Z.Column((2 * a) + 1)) : 0;
            Join(x, new(Flat.Dot(v, _point.Z.Column(a * _parts)), imaginary), product[(a * (Length + _parts))..]);
        }
    }

    public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product)
    {
        Span<double> x = _input.Span[..Length], image = _output.Span[..Length];
        Complex t = Split(v, x);
        _inner.MultiplyCombination(x, image);
        SplitVector.AddMultiple(t, _combinedBorder, image, IsComplex);
        Join(image, SplitVector.Inner(_combinedBorder, x, IsComplex), product);
    }

    public void AddGram(in NewtonTerms terms, in PackedMatrix sum)
    {
        _input.Span.Clear();
        for (int block = 0; block < _parts * _rank; block++)
        {
            (Complex t, bool isImaginary) = (_point.T[block / _parts], block % _parts == 1);
            for (int k = 0; k < _p; k++)
            {
                AlignedArray<double> column = _rows.Column((block * (_p + 1)) + k);
                _inner.CopyColumn((block * _p) + k, _input, column);
                Flat.AddScaled(isImaginary ? t.Imaginary : t.Real, _borders.Column(k), column);
                if (IsComplex)
                {
                    Flat.AddScaled(isImaginary ? t.Real : -t.Imaginary, _borders.Column(_p + k), column);
                }
            }

            _point.Z.Column(block).Span.CopyTo(_rows.Column((block * (_p + 1)) + _p));
        }

        _gram!.Add(new PartitionedMatrix(_rows), terms.RowScales, terms.Factor, terms.Precision, sum);
    }

    public void AddCombination(in PackedMatrix sum)
    {
        for (int j = 0; j < _column.Length; j++)
        {
            _column.Span.Clear();
            _column[j] = 1;
            MultiplyCombination(_column, _column);
            for (int first = 0; first < sum.Size; first += _column.Length)
            {
                sum.AddToColumn(first, first + j, 1, _column);
            }
        }
    }

    // Does the border's part of what precedes a pass, and returns the inner Jacobian with its request.
    private Jacobian Begin()
    {
        Pass pass = Request;
        if (pass.Kind == PassKind.Combine)
        {
            Borders.MultiplyTransposed(pass.Input, _combinedBorder, _team);
            _inner.Request = pass;
        }
        else
        {
            Split(pass.Input, pass.Kind == PassKind.Probe ? _probe : _point);
            _inner.Request = pass with { Input = _input };
        }

        return _inner;
    }

    private void End()
    {
        if (Request.Kind == PassKind.Evaluate)
        {
            AddForms(_point, _point, Request.Values);
        }
        else if (Request.Kind == PassKind.Probe)
        {
            AddForms(_probe, _probe, Request.Values);
            AddForms(_point, _probe, Request.Cross);
        }
    }

    // point ← factor·point + step·probe
    private void Combine(double factor, double step)
    {
        new PartitionedMatrix(_point.Z).Combine(factor, step, new(step == 0 ? _point.Z : _probe.Z), _team);
        for (int a = 0; a < _rank; a++)
        {
            _point.T[a] = (factor * _point.T[a]) + (step == 0 ? 0 : step * _probe.T[a]);
        }
    }

    // formsᵢ += Re(conj(t)·gᵢᴴy + conj(s)·gᵢᴴx), for u = (x, t) and v = (y, s).
    private void AddForms(Edge u, Edge v, Span<double> forms)
    {
        for (int block = 0; block < _parts * _rank; block++)
        {
            (Complex t, Complex s, bool isImaginary) = (u.T[block / _parts], v.T[block / _parts], block % _parts == 1);
            Flat.AddScaled(isImaginary ? t.Imaginary : t.Real, v.Z.Column(block), forms);
            Flat.AddScaled(isImaginary ? s.Imaginary : s.Real, u.Z.Column(block), forms);
        }
    }

    // Fills the input and an edge.
    private void Split(ReadOnlySpan<double> v, Edge edge)
    {
        for (int a = 0; a < _rank; a++)
        {
            Span<double> x = _input.Span.Slice(a * Length, Length), turned = _column.Span[..Length];
            edge.T[a] = Split(v[(a * (Length + _parts))..], x);
            Borders.Multiply(x, edge.Z.Column(a * _parts), _team);
            if (IsComplex)
            {
                turned.Clear();
                SplitVector.AddMultiple(new(0, -1), x, turned, isComplex: true);
                Borders.Multiply(turned, edge.Z.Column((2 * a) + 1), _team);
            }
        }
    }

    private Complex Split(ReadOnlySpan<double> column, Span<double> x)
    {
        for (int part = 0; part < _parts; part++)
        {
            column.Slice(part * (_p + 1), _p).CopyTo(x[(part * _p)..]);
        }

        return new(column[_p], IsComplex ? column[(2 * _p) + 1] : 0);
    }

    private void Join(ReadOnlySpan<double> x, Complex t, Span<double> column)
    {
        for (int part = 0; part < _parts; part++)
        {
            x.Slice(part * _p, _p).CopyTo(column[(part * (_p + 1))..]);
            column[(part * (_p + 1)) + _p] = part == 0 ? t.Real : t.Imaginary;
        }
    }

    // Of each column: t, and the real and imaginary parts of gᵢᴴx.
    private readonly record struct Edge(Complex[] T, ColumnMatrix<double> Z);
}
