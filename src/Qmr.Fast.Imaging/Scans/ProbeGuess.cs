using System.Numerics;
using Qmr.Fast.Imaging.Fourier;

namespace Qmr.Fast.Imaging.Scans;

/// <summary>Probes that would give the mean pattern through a clear object.</summary>
internal static class ProbeGuess
{
    // A far-field pattern says nothing of the focus. These are the radii, as shares of the frame, to which a guess is
    // spread by defocus on either side: from focused to filling half the frame.
    private static readonly double[] Spreads = [0, 0.06, -0.06, 0.12, -0.12, 0.2, -0.2];

    public static IEnumerable<Complex[]> Candidates(Scan scan, double[] mean, FrameModel model)
    {
        double[] filled = FillMasked(scan, mean);
        return scan.IsNearField
            ? [BackPropagated(scan, filled, model)]
            : Spreads.Select(spread => Defocused(scan.Fft, filled, spread, model));
    }

    private static unsafe Complex[] BackPropagated(Scan scan, double[] mean, FrameModel model)
    {
        Complex[] probe = [.. mean.Select(count => (Complex)Math.Sqrt(count))], propagator = new Complex[mean.Length];
        FrameFft.Read(scan.Propagator, scan.SpectrumPlaces, mean.Length, propagator);
        model.Transform(probe, isInverse: false);
        for (int k = 0; k < probe.Length; k++)
        {
            probe[k] *= Complex.Conjugate(propagator[k]);
        }

        model.Transform(probe, isInverse: true);
        return probe;
    }

    // The phase π·d·f² moves frequency f by d·f pixels, so d is the radius wanted over the pattern's own.
    private static Complex[] Defocused(FrameFft fft, double[] mean, double spread, FrameModel model)
    {
        (int height, int width) = (fft.Height, fft.Width);
        double Down(int k) => FrameFft.Frequency(k / width, height);
        double Across(int k) => FrameFft.Frequency(k % width, width);
        double total = mean.Sum();
        double down = mean.Select((count, k) => count * Down(k)).Sum() / total;
        double across = mean.Select((count, k) => count * Across(k)).Sum() / total;
        double[] squares = [.. mean.Select((_, k) => Math.Pow(Down(k) - down, 2) + Math.Pow(Across(k) - across, 2))];

        // The radius that holds half the counts, which the object's scattering hardly moves.
        double held = 0;
        int half = Enumerable.Range(0, mean.Length).OrderBy(k => squares[k]).First(k => (held += mean[k]) >= total / 2);
        int side = Math.Min(height, width);
        double defocus = spread * side / Math.Max(Math.Sqrt(squares[half]), 1.0 / side);
        var probe = new Complex[mean.Length];
        for (int k = 0; k < probe.Length; k++)
        {
            double centring = 2 * ((Down(k) * (height / 2)) + (Across(k) * (width / 2)));
            probe[k] = Complex.FromPolarCoordinates(Math.Sqrt(mean[k]), Math.PI * ((defocus * squares[k]) - centring));
        }

        model.Transform(probe, isInverse: true);
        return probe;
    }

    // Masked pixels take the mean of their known neighbours, from the rim of each gap inwards.
    private static double[] FillMasked(Scan scan, double[] mean)
    {
        (int height, int width) = (scan.Fft.Height, scan.Fft.Width);
        double[] filled = [.. mean.Select((count, k) => scan.Mask[k] ? count : double.NaN)];
        List<int> unknown = [.. Enumerable.Range(0, mean.Length).Where(k => !scan.Mask[k])];
        double Around(int k) => new[] { (1, 0), (height - 1, 0), (0, 1), (0, width - 1) }
            .Select(step => filled[(((k / width) + step.Item1) % height * width) + ((k + step.Item2) % width)])
            .Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        while (unknown.Count > 0)
        {
            foreach ((int k, double count) in unknown.ConvertAll(k => (k, Around(k))))
            {
                filled[k] = count;
            }

            unknown.RemoveAll(k => double.IsFinite(filled[k]));
        }

        return filled;
    }
}
