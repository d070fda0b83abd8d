using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// All the eigenvalues of a symmetric or Hermitian matrix, and any of its eigenvectors. Householder reflections and a
/// diagonal of phases make it real and tridiagonal; only the vectors that are asked for are carried back through them.
/// </summary>
internal sealed class HermitianEigensolver
{
    // Beside a largest entry near one, a shorter column is zero; its squares would lose precision.
    private const double Negligible = 1e-100;

    private readonly int _size;
    private readonly bool _isComplex;

    // Where the imaginary parts of a column start: both halves are padded to whole vectors.
    private readonly int _half;

    // Column m ends up holding the unit vector u of the reflection I − 2uuᴴ that cleared it.
    private readonly ColumnMatrix<double> _work;
    private readonly AlignedArray<double> _vector;
    private readonly AlignedArray<Complex> _phases;
    private readonly TridiagonalEigensolver _tridiagonal;
    private int _exponent;

    public HermitianEigensolver(Arena arena, int size, bool isComplex)
    {
        (_size, _isComplex, _half) = (size, isComplex, VectorWidth.Pad(size));
        _work = new(arena, isComplex ? 2 * _half : _half, size);
        _vector = arena.Vector(_work.Rows);
        _phases = arena.Array<Complex>(size);
        _tridiagonal = new(arena, size);
    }

    /// <summary>Decomposes the matrix, which is left as it is. False if an entry is not finite.</summary>
    public bool TryDecompose(HermitianMatrix matrix)
    {
        Debug.Assert(matrix.Size == _size && matrix.IsComplex == _isComplex);
        double largest = 0;
        for (int k = 0; k < _size; k++)
        {
            largest = Math.Max(largest, Flat.LargestMagnitude(matrix.Column(k)));
        }

        if (!double.IsFinite(largest))
        {
            return false;
        }

        _exponent = Flat.Exponent(largest);
        for (int k = 0; k < _size; k++)
        {
            Span<double> source = matrix.Column(k), column = _work.Column(k);
            Flat.ScaleByPowerOfTwo(-_exponent, source[.._size], column);
            Flat.ScaleByPowerOfTwo(-_exponent, source[_size..], column[_half..]);
        }

        Tridiagonalise();
        return _tridiagonal.TrySolve();
    }

    /// <summary>The eigenvalue at this place, the largest being at 0.</summary>
    public double Value(int place) => Math.ScaleB(_tridiagonal.Value(place), _exponent);

    /// <summary>Writes its unit eigenvector, as [Re v; Im v] if the matrix is complex.</summary>
    public void GetVector(int place, Span<double> v)
    {
        ReadOnlySpan<double> z = _tridiagonal.Vector(place);
        Span<double> vector = _vector;
        for (int k = 0; k < _size; k++)
        {
            Set(vector, k, _phases[k] * z[k]);
        }

        for (int m = 1; m < _size; m++)
        {
            ReadOnlySpan<double> u = _work.Column(m);
            SplitVector.AddMultiple(-2 * SplitVector.Inner(u, vector, _isComplex), u, vector, _isComplex);
        }

        vector[.._size].CopyTo(v);
        vector.Slice(_half, _isComplex ? _size : 0).CopyTo(v[_size..]);
    }

    // Works from the last column back, so that what remains is a leading block, whose columns stay aligned.
    private void Tridiagonalise()
    {
        Span<double> diagonal = _tridiagonal.Diagonal, offDiagonal = _tridiagonal.OffDiagonal;
        _phases[_size - 1] = 1;
        for (int m = _size - 1; m > 0; m--)
        {
            Span<double> u = _work.Column(m);
            diagonal[m] = u[m];
            u[m.._half].Clear();
            u[(_isComplex ? _half + m : _half)..].Clear();

            double length = offDiagonal[m - 1] = Flat.Norm(u);
            var last = new Complex(u[m - 1], _isComplex ? u[_half + m - 1] : 0);
            Complex phase = last.Magnitude > Negligible * Negligible ? last / last.Magnitude : 1;

            // The reflection leaves −phase·length above the diagonal, and these phases turn that into length.
            _phases[m - 1] = -phase * _phases[m];
            if (length < Negligible)
            {
                u.Clear();
                continue;
            }

            Set(u, m - 1, last + (phase * length));
            Flat.Scale(1 / Flat.Norm(u), u);
            _vector.Span.Clear();
            var reflection = new Reflection(this, m);
            VectorWidth.Run<Reflection, double>(ref reflection);
        }

        diagonal[0] = _work[0, 0];
    }

    private void Set(Span<double> column, int row, Complex value)
    {
        column[row] = value.Real;
        if (_isComplex)
        {
            column[_half + row] = value.Imaginary;
        }
    }

    // On the leading block, A ← HAH = A − uwᴴ − wuᴴ with w = 2(Au − u·uᴴAu). Beyond the block u and w are zero.
    private readonly unsafe struct Reflection(HermitianEigensolver solver, int size) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            AlignedArray<double> u = solver._work.Column(size), w = solver._vector;
            Debug.Assert(size > 0 && size <= solver._half && solver._half % TSimd.Count == 0);
            Debug.Assert(w.Length == u.Length && u.Length == (solver._isComplex ? 2 : 1) * solver._half);
            Debug.Assert(!u.Span[size..solver._half].ContainsAnyExcept(0) && !w.Span.ContainsAnyExcept(0));
            Multiply<TSimd, TVector>(u.Pointer, w.Pointer);
            Flat.AddScaled(-Flat.Dot(u, w), u, w);
            Flat.Scale(2, w);
            Update<TSimd, TVector>(u.Pointer, w.Pointer);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Multiply<TSimd, TVector>(double* u, double* product)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint rows = size, half = solver._half, stride = solver._work.Stride;
            bool isComplex = solver._isComplex;
            double* a = solver._work.Pointer;
            for (nint j = 0; j < rows; j++, a += stride)
            {
                // Entry j is (column j)ᴴu.
                TVector rr = default, ii = default, ri = default, ir = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector re = TSimd.Load(a + i), uRe = TSimd.Load(u + i);
                    rr = TSimd.MultiplyAdd(re, uRe, rr);
                    if (isComplex)
                    {
                        TVector im = TSimd.Load(a + half + i), uIm = TSimd.Load(u + half + i);
                        ii = TSimd.MultiplyAdd(im, uIm, ii);
                        ri = TSimd.MultiplyAdd(re, uIm, ri);
                        ir = TSimd.MultiplySubtract(im, uRe, ir);
                    }
                }

                product[j] = TSimd.Sum(TSimd.Add(rr, ii));
                if (isComplex)
                {
                    product[half + j] = TSimd.Sum(TSimd.Add(ri, ir));
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Update<TSimd, TVector>(double* u, double* w)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint rows = size, half = solver._half, stride = solver._work.Stride;
            bool isComplex = solver._isComplex;
            double* a = solver._work.Pointer;
            for (nint j = 0; j < rows; j++, a += stride)
            {
                TVector ujRe = TSimd.Broadcast(u[j]), ujIm = TSimd.Broadcast(isComplex ? u[half + j] : 0);
                TVector wjRe = TSimd.Broadcast(w[j]), wjIm = TSimd.Broadcast(isComplex ? w[half + j] : 0);
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector uRe = TSimd.Load(u + i), wRe = TSimd.Load(w + i);
                    TVector re = TSimd.MultiplySubtract(wRe, ujRe, TSimd.MultiplySubtract(uRe, wjRe, TSimd.Load(a + i)));
                    if (isComplex)
                    {
                        TVector uIm = TSimd.Load(u + half + i), wIm = TSimd.Load(w + half + i), im = TSimd.Load(a + half + i);
                        re = TSimd.MultiplySubtract(wIm, ujIm, TSimd.MultiplySubtract(uIm, wjIm, re));
                        im = TSimd.MultiplySubtract(wIm, ujRe, TSimd.MultiplySubtract(uIm, wjRe, im));
                        TSimd.Store(TSimd.MultiplyAdd(wRe, ujIm, TSimd.MultiplyAdd(uRe, wjIm, im)), a + half + i);
                    }

                    TSimd.Store(re, a + i);
                }
            }
        }
    }
}
