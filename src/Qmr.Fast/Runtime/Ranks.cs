namespace Qmr.Fast.Runtime;

/// <summary>Joins the processes that share a problem. Every process must get the same bits back.</summary>
internal interface IRankTransport
{
    void Sum(Span<double> values);

    void Max(Span<double> values);
}

/// <summary>
/// The seam through which every sum over measurements passes once the threads have finished it. In one process it
/// does nothing; among several, each holding some of the measurements, it leaves all of them with the total.
/// </summary>
internal readonly struct Ranks(IRankTransport? transport)
{
    public bool AreMany => transport is not null;

    public void Sum(Span<double> values) => transport?.Sum(values);

    public double Sum(double value) => transport is null ? value : Join(value, isSum: true);

    public (double, double) Sum(double first, double second) =>
        transport is null ? (first, second) : (Join(first, isSum: true), Join(second, isSum: true));

    public double Max(double value) => transport is null ? value : Join(value, isSum: false);

    private double Join(double value, bool isSum)
    {
        if (isSum)
        {
            transport!.Sum(new Span<double>(ref value));
        }
        else
        {
            transport!.Max(new Span<double>(ref value));
        }

        return value;
    }
}
