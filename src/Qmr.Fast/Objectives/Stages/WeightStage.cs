namespace Qmr.Fast.Objectives.Stages;

/// <summary>Weights that are in force for a part of a descent, and may follow the iterate.</summary>
internal abstract class WeightStage
{
    /// <summary>Whether the weights are changing. Once false it stays so until the next <see cref="Begin"/>.</summary>
    public bool IsActive { get; protected set; }

    /// <summary>Whether the weights express distrust of a value, which an exact measurement does not deserve.</summary>
    public virtual bool SparesExact => false;

    /// <summary>Called before each descent.</summary>
    public virtual void Begin() => IsActive = true;

    /// <summary>Whether a step that gains this much shows that provisional weights can help no further.</summary>
    public virtual bool IsSpent(double gain, double cost) => false;

    /// <summary>Called when x moves by t·d, given Jd.</summary>
    public virtual void NoteMove(double t, ReadOnlySpan<double> cross)
    {
    }

    /// <summary>
    /// Weights are provisional while they only help the descent along. This has the next update use the ones that the
    /// answer must have, and returns false if the last one did.
    /// </summary>
    public abstract bool TryEnd();

    /// <summary>Called while active, whenever the values change. A call that ends the activity writes ones.</summary>
    /// <param name="values">xᴴAᵢx</param>
    /// <param name="residual">The values less b. It may be clipped.</param>
    /// <param name="factors">Receives what each row scale is multiplied by; sᵢ‖Aᵢ‖ must stay below about one.</param>
    public abstract void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors);
}
