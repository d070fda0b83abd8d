namespace Qmr.Fast.Objectives;

/// <summary>How one value fits its reading, at a scale sᵢ of one.</summary>
/// <param name="Scale">The reciprocal of the reading's standard deviation.</param>
/// <param name="Residual">The signed root of the deviance D, which is about standard normal.</param>
/// <param name="Slope">D′/2</param>
/// <param name="Bend">D″/2</param>
internal readonly record struct Fit(double Scale, double Residual, double Slope, double Bend);

/// <summary>Noise whose variance is proportional to the value, as the tests of a fit need to know it.</summary>
internal interface INoiseModel
{
    /// <summary>Whether a negative reading is impossible. If not, it is taken as zero.</summary>
    bool IsCount { get; }

    /// <param name="value">xᴴAᵢx</param>
    /// <param name="reading">bᵢ, in the same unit.</param>
    /// <param name="largest">The largest of either, beside which a value may be mere rounding.</param>
    Fit Examine(double value, double reading, double largest);

    /// <summary>The share by which a Gauss-Newton step on one reading alone would raise the amplitude √value.</summary>
    double Pull(double value, double reading);

    /// <summary>The χ² of so many degrees that lies as far out as this deviance does in its own distribution.</summary>
    /// <param name="deviance">In the caller's units.</param>
    /// <param name="degrees">Of freedom.</param>
    /// <param name="values">The fitted values.</param>
    /// <param name="scales">Zero for the measurements that do not count.</param>
    /// <param name="valueExponent">The caller's values are 2^valueExponent times these.</param>
    double Calibrate(
        double deviance, int degrees, ReadOnlySpan<double> values, ReadOnlySpan<double> scales, int valueExponent);
}
