namespace Qmr.Fast;

/// <summary>The kind of step a method is taking.</summary>
public enum IterationPhase
{
    /// <summary>Steps along the negative gradient.</summary>
    Gradient = 1,

    /// <summary>Regularized Newton steps.</summary>
    Newton = 2,
}

/// <summary>One iterate, as shown to <see cref="SolverOptions.Observer"/>.</summary>
public readonly record struct IterationInfo
{
    /// <summary>The problem's index in a batch; otherwise 0.</summary>
    public int Problem { get; internal init; }

    /// <summary>Which start this iterate descends from, counted from 0.</summary>
    public int Start { get; internal init; }

    /// <summary>Steps taken since that start; 0 is the start itself.</summary>
    public int Iteration { get; internal init; }

    /// <summary>The kind of step the method would take from here.</summary>
    public IterationPhase Phase { get; internal init; }

    /// <summary>The objective, as in <see cref="SolveResult.Objective"/>.</summary>
    public double Objective { get; internal init; }

    /// <summary>The norm of the objective's gradient.</summary>
    public double GradientNorm { get; internal init; }

    /// <summary>The multiple of its direction that the last step took: 1 is a full step, and 0 marks a start.</summary>
    public double Step { get; internal init; }
}
