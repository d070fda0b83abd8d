namespace Qmr.Fast.Solvers;

/// <summary>Weights that follow the iterate: the Newton loop then minimises a freshly weighted objective at each step.</summary>
internal abstract class Reweighting
{
    /// <summary>Whether the weights are changing. Once false it stays so until the next <see cref="Begin"/>.</summary>
    public bool IsActive { get; protected set; }

    /// <summary>Called before each descent.</summary>
    public virtual void Begin() => IsActive = true;

    /// <summary>Called while active, whenever the values change. A call that ends the activity writes ones.</summary>
    /// <param name="values">xᴴAᵢx</param>
    /// <param name="residual">The values less b. It may be clipped.</param>
    /// <param name="factors">Receives what each row scale is multiplied by, at most about one.</param>
    public abstract void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors);
}
