using System.Diagnostics;
using System.Numerics;
using System.Numerics.Tensors;
using FftFlat;

namespace Qmr.Fast.Imaging.Fourier;

/// <summary>
/// The forward transform of one line of any length, in double precision. FftFlat takes powers of two; other lengths
/// become a convolution of such a length (Bluestein). One thread at a time.
/// </summary>
internal sealed class LineFft
{
    private readonly FastFourierTransform? _fft;
    private readonly Complex[] _chirp = [];
    private readonly Complex[] _kernel = [];
    private readonly Complex[] _padded = [];

    public LineFft(int length)
    {
        if (BitOperations.IsPow2(length))
        {
            _fft = length > 1 ? new FastFourierTransform(length) : null;
            return;
        }

        // jk = (j² + k² − (k − j)²)/2, so the transform is a convolution with a chirp, between two products with it.
        int size = checked((int)BitOperations.RoundUpToPowerOf2((uint)((2 * length) - 1)));
        (_fft, _chirp, _kernel, _padded) = (new(size), new Complex[length], new Complex[size], new Complex[size]);
        for (int k = 0; k < length; k++)
        {
            (double sin, double cos) = double.SinCosPi((double)((long)k * k % (2L * length)) / length);
            _chirp[k] = new Complex(cos, -sin);
            _kernel[k] = _kernel[(size - k) % size] = new Complex(cos, sin) / size;
        }

        _fft.Forward(_kernel);
    }

    public void Forward(Span<Complex> line)
    {
        Debug.Assert(line.Length == (_chirp.Length > 0 ? _chirp.Length : _fft?.Length ?? 1));
        if (_chirp.Length == 0)
        {
            _fft?.Forward(line);
            return;
        }

        Span<Complex> padded = _padded;
        TensorPrimitives.Multiply<Complex>(line, _chirp, padded);
        padded[line.Length..].Clear();
        _fft!.Forward(padded);
        TensorPrimitives.Multiply<Complex>(padded, _kernel, padded);

        // A second forward transform is the inverse, read backwards.
        _fft.Forward(padded);
        for (int k = 0; k < line.Length; k++)
        {
            line[k] = _chirp[k] * padded[-k & (padded.Length - 1)];
        }
    }
}
