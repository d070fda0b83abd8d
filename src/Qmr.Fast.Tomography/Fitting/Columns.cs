using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Observables;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// The columns of X that are in use. The most likely state has a lower rank than d unless the counts are very high, and
/// every product costs in proportion, so columns are dropped as they vanish and added where the certificate points.
/// </summary>
internal sealed class Columns(AlignedArray<double> x, Workspace workspace, int d)
{
    // The likelihood keeps up to about twice the eigenvalues that projecting the linear inversion does.
    private const double RankMargin = 2;
    private const int SpareColumns = 4;

    // A start's every eigenvalue is raised by this share of the noise, for a column of zeros could never grow.
    private const double NoiseShare = 0.1;

    // Exact data have no noise to go by. This much log-likelihood is far inside any tolerance.
    private const double NegligibleGain = 1e-6;

    // Each column is shaken by this share of the raised length: symmetric data would hold a symmetric start at a
    // saddle.
    private const double Shake = 0.1;

    private readonly OperatorBasis _basis = OperatorBasis.Of(workspace, d);
    private readonly FactorProducts<double> _products = FactorProducts<double>.Of(workspace, d);
    private readonly Spectrum _spectrum = Spectrum.Of(workspace, d);
    private readonly AlignedArray<double> _matrix = workspace.Arena.Vector(d * d);
    private RandomStream _random;

    public int Count { get; private set; }

    public Span<double> Used => x.Span[..(2 * d * Count)];

    public Span<double> this[int column] => x.Span.Slice(2 * d * column, 2 * d);

    /// <summary>
    /// Whether all d are in use, or the last of the orthogonal columns has a squared length below this.
    /// </summary>
    public bool HasSpare(double least) => Count == d || Flat.SquaredNorm(this[Count - 1]) < least;

    /// <summary>Begins at the state nearest the linear inversion.</summary>
    public void Start(ReadOnlySpan<double> means, double total, ulong seed)
    {
        _random = new RandomStream(seed, 0);
        _basis.Combine(means, _matrix);
        double trace = Folded.Trace(_matrix, d);
        if (trace > 0)
        {
            Flat.Scale(1 / trace, _matrix);
        }

        _spectrum.Decompose(_matrix, d);
        (double sum, double shift, int rank) = (0, 0, 0);
        while (rank < d && _spectrum[rank] > (sum + _spectrum[rank] - 1) / (rank + 1))
        {
            sum += _spectrum[rank++];
            shift = (sum - 1) / rank;
        }

        double floor = Math.Max(-NoiseShare * _spectrum[d - 1], NegligibleGain / Math.Max(total, 1) / d);
        Keep(Math.Min(d, (int)(RankMargin * rank) + SpareColumns));
        for (int k = 0; k < Count; k++)
        {
            _spectrum.GetVector(k, this[k]);
            Flat.Scale(Math.Sqrt(Math.Max(_spectrum[k] - shift, 0) + floor), this[k]);
        }

        Perturb(Shake * Math.Sqrt(floor));
        Flat.Scale(1 / Flat.Norm(Used), Used);
    }

    /// <summary>
    /// Makes the columns orthogonal, longest first, and drops those of squared length below the least.
    /// </summary>
    public void Orthogonalise(double least)
    {
        _products.Inner(Used, Used, _matrix);
        _spectrum.Decompose(_matrix, Count);
        int kept = 1;
        while (kept < Count && _spectrum[kept] > least)
        {
            kept++;
        }

        _products.Rotate(Used, _spectrum, kept);
        Keep(kept);
    }

    /// <summary>
    /// Adds a column for each direction that is steeper than the least, or lengthens the last columns.
    /// </summary>
    public void Grow(Certificate certificate, double least)
    {
        int added = 0;
        while (certificate.Ascent(added) > least)
        {
            added++;
        }

        // The curvature in σ is about one, so a slope of ε calls for an eigenvalue of about ε.
        Count = Math.Min(Count + added, d);
        for (int k = 0; k < added; k++)
        {
            certificate.AddDirection(k, Math.Sqrt(Math.Min(certificate.Ascent(k), 1.0 / d)), this[Count - 1 - k]);
        }
    }

    /// <summary>
    /// Keeps the first columns, shaken in proportion to what is lost, which may be all that explains a count.
    /// </summary>
    public void Truncate(int rank)
    {
        double lost = Flat.Norm(Used[(2 * d * rank)..]);
        Keep(rank);
        Perturb(Shake * lost / Math.Sqrt(rank));
    }

    private void Keep(int count)
    {
        Count = count;
        x.Span[Used.Length..].Clear();
    }

    private void Perturb(double length)
    {
        double size = length / Math.Sqrt(d);
        foreach (ref double entry in Used)
        {
            entry += size * _random.NextSigned();
        }
    }
}
