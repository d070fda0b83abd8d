using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Imaging.Fourier;
using Qmr.Fast.Imaging.Scans;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging;

/// <summary>
/// A scan, from which object and probe are recovered together. Pattern k is |propagate(probe ∘ window k of the
/// object)|². In the far field that is fft2, unnormalised and with zero frequency first; in the near field it is
/// ifft2(fft2(wave) ∘ propagator). Images are row-major. One thread at a time may use a scan.
/// </summary>
public sealed class Ptychography : IDisposable
{
    // Keeps the buffers of a frame within one span.
    private const int MostPixels = 1 << 26;

    private Scan? _scan;

    /// <summary>Describes a scan, and takes the memory for its patterns. The arguments are copied.</summary>
    /// <param name="height">The rows of a pattern, and of the probe.</param>
    /// <param name="width">Their columns.</param>
    /// <param name="positions">
    /// The row and column of each window's corner, in pixels. A fraction shifts the probe, by Fourier interpolation. If
    /// any is negative along an axis, the object begins at the least, rounded down.
    /// </param>
    /// <param name="mask">True where a detector pixel is valid; empty if all are.</param>
    /// <param name="propagator">
    /// The near field's transfer function, zero frequency first; empty in the far field.
    /// </param>
    /// <exception cref="ArgumentException">A length or a value is wrong, or the windows do not overlap.</exception>
    /// <exception cref="InsufficientMemoryException">The patterns would not fit in memory.</exception>
    public Ptychography(
        int height, int width, ReadOnlySpan<double> positions, ReadOnlySpan<bool> mask = default,
        ReadOnlySpan<Complex> propagator = default)
        : this(height, width, positions, mask, propagator, (0, positions.Length / 2))
    {
    }

    /// <summary>A scan of which this process holds only some patterns.</summary>
    internal Ptychography(
        int height, int width, ReadOnlySpan<double> positions, ReadOnlySpan<bool> mask,
        ReadOnlySpan<Complex> propagator, (int First, int Count) share)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(height, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(width, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)height * width, MostPixels, "height × width");
        if (!mask.IsEmpty)
        {
            Require.Length(mask.Length, height * width, nameof(mask));
            _ = mask.Contains(true) ? 0 : throw new ArgumentException("The mask leaves no pixel; true means valid.");
        }

        RequireFrame(propagator, height * width, nameof(propagator));
        _scan = new Scan(height, width, new Windows(positions, height, width), mask, propagator, share);
    }

    /// <summary>The rows of the object: the largest position, rounded up, plus the probe's.</summary>
    public int ObjectHeight => Scan.Windows.ObjectHeight;

    /// <summary>The columns of the object.</summary>
    public int ObjectWidth => Scan.Windows.ObjectWidth;

    internal Scan Scan => _scan ?? throw new ObjectDisposedException(nameof(Ptychography));

    /// <summary>Copies in the patterns of consecutive frames, so that a caller need never hold them all.</summary>
    /// <param name="counts">
    /// Whole patterns. A negative count is taken as zero, and a masked one may be anything.
    /// </param>
    /// <param name="firstFrame">The frame of the first.</param>
    /// <exception cref="ArgumentException">
    /// The length is wrong, or a count that is not masked is not finite.
    /// </exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetPatterns(ReadOnlySpan<float> counts, int firstFrame = 0)
    {
        Scan scan = Scan;
        int pixels = scan.Fft.Pixels, frames = counts.Length / pixels;
        if (counts.Length % pixels != 0 || !scan.Holds(firstFrame) || !scan.Holds(firstFrame + frames - 1))
        {
            throw new ArgumentException(
                $"{counts.Length} counts from frame {firstFrame} on are not whole patterns of {scan.Fft.Height}×"
                + $"{scan.Fft.Width} within the {scan.Frames} positions.", nameof(counts));
        }

        for (int frame = 0, k = 0; frame < frames; frame++)
        {
            for (int pixel = 0; pixel < pixels; pixel++)
            {
                scan.Set(firstFrame + frame, pixel, counts[k++]);
            }
        }

        GC.KeepAlive(scan);
    }

    /// <summary>Computes the noiseless patterns of an object and a probe, at every pixel, masked or not.</summary>
    /// <param name="image">The object, <see cref="ObjectHeight"/> × <see cref="ObjectWidth"/>.</param>
    /// <param name="probe">The probe.</param>
    /// <param name="patterns">Receives one pattern for each position.</param>
    /// <exception cref="ArgumentException">A length is wrong, or an entry is not finite.</exception>
    public unsafe void Measure(ReadOnlySpan<Complex> image, ReadOnlySpan<Complex> probe, Span<float> patterns)
    {
        Scan scan = Scan;
        var field = new Complex[scan.Fft.Pixels];
        Require.Length(image.Length, ObjectHeight * ObjectWidth, nameof(image));
        Require.Length(probe.Length, field.Length, nameof(probe));
        Require.Length(patterns.Length, (long)scan.Frames * field.Length, nameof(patterns));
        Require.Finite(image, nameof(image));
        Require.Finite(probe, nameof(probe));
        using var arena = new Arena();
        var estimate = new Estimate(scan, arena);
        estimate.SetObject(image);
        estimate.SetProbe(probe, scan.PropagatorScale);
        for (int frame = 0, k = 0; frame < scan.Frames; frame++)
        {
            FrameFft.Read(estimate.Model.Forward(estimate.Point.Pointer, frame), scan.DetectorPlaces, 1, field);
            foreach (Complex value in field)
            {
                patterns[k++] = (float)((value.Real * value.Real) + (value.Imaginary * value.Imaginary));
            }
        }
    }

    /// <summary>Recovers object and probe, starting from a clear object.</summary>
    /// <param name="probe">A guess, of any scale. If it is empty, one is made from the mean pattern.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the descent, with the best point so far.</param>
    /// <exception cref="ArgumentException">The guess or an option is wrong, or the patterns hold no counts.</exception>
    /// <exception cref="InvalidOperationException">A frame has no pattern.</exception>
    public Reconstruction Reconstruct(
        ReadOnlySpan<Complex> probe = default, PtychographyOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        (options ??= new()).Validate();
        RequireFrame(probe, Scan.Fft.Pixels, nameof(probe));
        if (Scan.Missing is >= 0 and int frame)
        {
            throw new InvalidOperationException($"Frame {frame} of {Scan.Frames} has no pattern; call SetPatterns.");
        }

        using var engine = new Engine(Scan, options, cancellationToken);
        return engine.Run(probe);
    }

    /// <summary>Frees the patterns.</summary>
    public void Dispose()
    {
        _scan?.Dispose();
        _scan = null;
    }

    private static void RequireFrame(ReadOnlySpan<Complex> values, int pixels, string name)
    {
        if (!values.IsEmpty)
        {
            Require.Length(values.Length, pixels, name);
            Require.Finite(values, name);
            _ = values.ContainsAnyExcept(Complex.Zero) ? 0 : throw new ArgumentException($"The {name} is all zero.");
        }
    }
}
