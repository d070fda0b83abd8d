using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// The parts of G = (KᵀK)⁻¹ that the diagnostics need, for the model's own equations as last factored.
/// </summary>
/// <param name="Diagonal">Gⱼⱼ, which depends on how the system fixed the phase. Empty without the matrix.</param>
/// <param name="Leverages">sᵢ²·JᵢGJᵢᵀ, for the measurements set aside too.</param>
internal sealed record Inverse(double[] Diagonal, double[] Leverages)
{
    /// <summary>Without the matrix, every measurement is given the mean leverage.</summary>
    public static Inverse Of(LocalModel model)
    {
        double[] leverages = new double[model.Count];
        if (!model.HasMatrix)
        {
            Array.Fill(leverages, Math.Min((double)model.Problem.Determinable / model.Used, 1));
            return new([], leverages);
        }

        double[] diagonal = new double[model.X.Length];
        if (model.Jacobian.NewtonSystem.TrySelectInverse(diagonal, leverages))
        {
            double factor = new NormalEquations(model).Factor;
            Flat.Scale(factor, diagonal);
            Flat.Scale(factor, leverages);
        }
        else
        {
            ByColumns(model, diagonal, leverages);
        }

        model.Domain.ClearHeld(diagonal);
        Flat.Multiply(leverages, model.AllScales, leverages);
        Flat.Multiply(leverages, model.AllScales, leverages);
        return new(diagonal, leverages);
    }

    // JᵢGJᵢᵀ = Σⱼ (Jeⱼ)ᵢ(JGeⱼ)ᵢ
    private static void ByColumns(LocalModel model, double[] diagonal, double[] leverages)
    {
        var equations = new NormalEquations(model);
        double[] column = new double[diagonal.Length], first = new double[model.Count];
        for (int j = 0; j < column.Length; j++)
        {
            model.Cancellation.ThrowIfCancellationRequested();
            Array.Clear(column);
            column[j] = 1;
            model.Jacobian.Multiply(column, model.Scratch);
            model.Scratch.Span.CopyTo(first);
            equations.Solve(column);
            diagonal[j] = column[j];
            model.Jacobian.Multiply(column, model.Scratch);
            Flat.Multiply(first, model.Scratch, first);
            Flat.AddScaled(1, first, leverages);
        }
    }
}
