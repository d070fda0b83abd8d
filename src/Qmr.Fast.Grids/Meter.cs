namespace Qmr.Fast.Grids;

/// <summary>One real reading. A PowerGridModel sensor with two, such as P and Q, is two meters with one id.</summary>
/// <param name="Id">Its name in the file.</param>
/// <param name="Type">What it reads, as a meter table spells it: <c>vm</c>, <c>p</c>, <c>qf</c> and so on.</param>
/// <param name="At">The id of the bus, branch or appliance.</param>
/// <param name="Value">In per unit, degrees, MW, MVAr or kA. NaN leaves the meter out.</param>
/// <param name="Sigma">
/// The standard deviation, in the same unit. Zero is exact, and infinity leaves the meter out.
/// </param>
public readonly record struct Meter(string Id, string Type, string At, double Value, double Sigma);
