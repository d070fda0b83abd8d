namespace Qmr.Fast.Objectives;

/// <summary>The influence function ψ = ℓ′ of a robust loss.</summary>
internal interface IInfluence
{
    /// <summary>In noise scales: the width that keeps 95% of the efficiency of least squares on normal noise.</summary>
    static abstract double Width { get; }

    /// <summary>ψ(u), for a residual of u ≥ 0 widths.</summary>
    static abstract double Pull(double u);
}

internal readonly struct Huber : IInfluence
{
    public static double Width => 1.345;

    public static double Pull(double u) => Math.Min(u, 1);
}

internal readonly struct Cauchy : IInfluence
{
    public static double Width => 2.385;

    public static double Pull(double u) => 1 / (u + (1 / u));
}
