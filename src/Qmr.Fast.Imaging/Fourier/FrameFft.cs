using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Imaging.Fourier;

/// <summary>
/// The unnormalised single-precision transform of one frame, on one thread. A frame lies in column strips, and its
/// spectrum in row strips with both frequencies scrambled. Both are padded with zeros to whole tiles, and stay so.
/// A place counts pixels in the order of either layout; <see cref="At"/> finds its real part.
/// </summary>
internal sealed unsafe class FrameFft(int height, int width, Arena arena)
{
    public int Height => height;

    public int Width => width;

    public int PaddedHeight { get; } = Tiles.Count(height) * Tiles.Lanes;

    public int PaddedWidth { get; } = Tiles.Count(width) * Tiles.Lanes;

    public int Pixels => height * width;

    public int Places => PaddedHeight * PaddedWidth;

    /// <summary>The floats in a frame or a spectrum.</summary>
    public int Size => 2 * Places;

    public int ScratchSize => Math.Max(PaddedHeight, PaddedWidth) * Tiles.Entry;

    public StripFft Down { get; } = new(height, arena);

    public StripFft Across { get; } = new(width, arena);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint At(nint place) => place + (place & -Tiles.Lanes);

    /// <summary>The signed frequency of index k, in cycles per pixel.</summary>
    public static double Frequency(int k, int length) => (double)(2 * k < length ? k : k - length) / length;

    /// <summary>values ← scale·strips, in row-major order.</summary>
    public static void Read(float* strips, int[] places, double scale, Span<Complex> values)
    {
        for (int k = 0; k < places.Length; k++)
        {
            float* at = strips + At(places[k]);
            values[k] = new Complex(scale * at[0], scale * at[Tiles.Lanes]);
        }
    }

    /// <summary>strips ← scale·values, leaving the padding as it is.</summary>
    public static void Write(ReadOnlySpan<Complex> values, int[] places, double scale, float* strips)
    {
        for (int k = 0; k < places.Length; k++)
        {
            float* at = strips + At(places[k]);
            (at[0], at[Tiles.Lanes]) = ((float)(scale * values[k].Real), (float)(scale * values[k].Imaginary));
        }
    }

    /// <summary>The place of each pixel of a row-major frame, or spectrum.</summary>
    public int[] PlacesOf(bool isSpectrum)
    {
        int[] places = new int[Pixels];
        for (int row = 0, k = 0; row < height; row++)
        {
            for (int column = 0; column < width; column++)
            {
                (int lane, int entry, int entries) = isSpectrum
                    ? (Down.Positions[row], Across.Positions[column], PaddedWidth)
                    : (column, row, PaddedHeight);
                places[k++] = (((lane / Tiles.Lanes * entries) + entry) * Tiles.Lanes) + (lane % Tiles.Lanes);
            }
        }

        return places;
    }

    /// <summary>Overwrites the frame as well as the spectrum.</summary>
    public void Forward(float* frame, float* spectrum, float* scratch) =>
        Run(new(this, frame, spectrum, scratch, false));

    /// <summary>Overwrites the spectrum as well as the frame.</summary>
    public void Adjoint(float* spectrum, float* frame, float* scratch) =>
        Run(new(this, spectrum, frame, scratch, true));

    private static void Run(Kernel kernel) => VectorWidth.Run<Kernel, float>(ref kernel);

    private readonly struct Kernel(FrameFft fft, float* from, float* to, float* scratch, bool isAdjoint)
        : IKernel<float>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            Debug.Assert(Contract.AreApart(from, fft.Size, to, fft.Size));
            (StripFft first, StripFft second) = isAdjoint ? (fft.Across, fft.Down) : (fft.Down, fft.Across);
            nint firstTiles = Tiles.Count(first.Length), secondTiles = Tiles.Count(second.Length);
            for (nint strip = 0; strip < secondTiles; strip++)
            {
                float* line = from + (strip * firstTiles * Tiles.Size);
                Transform<TSimd, TVector>(first, line);
                for (nint tile = 0; tile < firstTiles; tile++)
                {
                    Tiles.Transpose(line + (tile * Tiles.Size), to + (((tile * secondTiles) + strip) * Tiles.Size));
                }
            }

            for (nint strip = 0; strip < firstTiles; strip++)
            {
                Transform<TSimd, TVector>(second, to + (strip * secondTiles * Tiles.Size));
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Transform<TSimd, TVector>(StripFft along, float* line)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            if (isAdjoint)
            {
                along.Unscramble<TSimd, TVector>(line, isAdjoint: true, scratch);
            }
            else
            {
                along.Scramble<TSimd, TVector>(line, isAdjoint: false, scratch);
            }
        }
    }
}
