using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Sparse;

internal sealed unsafe partial class SparseSystem
{
    /// <summary>
    /// Reads off the parts of G, the matrix that <see cref="Solve"/> applies, that uncertainties need. It follows a
    /// successful <see cref="TryFactor"/>, leaves the factor as it is, and allocates about as much again.
    /// </summary>
    /// <remarks>
    /// For one complex column without S, G is the pseudo-inverse: zero along each island's phase, wherever that was
    /// pinned. For several columns its diagonal depends on the pins. The leverages never do.
    /// </remarks>
    /// <param name="diagonal">Receives Gⱼⱼ, in the solver's coordinates.</param>
    /// <param name="leverages">Receives JᵢGJᵢᵀ for every measurement, with Jᵢ not scaled.</param>
    public override bool TrySelectInverse(Span<double> diagonal, Span<double> leverages)
    {
        Require.Length(diagonal.Length, _matrix.Length, nameof(diagonal));
        Require.Length(leverages.Length, _jacobian.Matrices.Count, nameof(leverages));
        using var arena = new Arena();
        BlockMatrix inverse = SelectedInverse.Of(_cholesky, arena);
        for (int k = 0, size = _matrix.BlockSize; k < _scratch.Length; k++)
        {
            _scratch[k] = inverse.Diagonal(k / size)[k % size * (size + 1)];
        }

        NodeLayout.Scatter(_scratch, diagonal, Pattern.Size, Pattern.Steps);
        if (!_hasCombination && !_pins.Phases.IsEmpty)
        {
            RemovePhasesFrom(diagonal);
        }

        HashSet<int> wide = [.. _assembly.Wide];
        for (int i = 0; i < leverages.Length; i++)
        {
            leverages[i] = wide.Contains(i) ? LeverageBySolving(i) : Leverage(i, inverse);
        }

        return true;
    }

    private double* RowAt(int cell) => _jacobian.Rows.Pointer + (cell * _matrix.BlockSize);

    private int StepOf(int cell) => Pattern.Steps[_jacobian.Matrices.CellNodes[cell]];

    private double Leverage(int measurement, in BlockMatrix inverse)
    {
        int first = _jacobian.Matrices.CellStarts[measurement], end = _jacobian.Matrices.CellStarts[measurement + 1];
        double sum = 0;
        for (int row = first, size = _matrix.BlockSize; row < end; row++)
        {
            for (int column = first; column < end; column++)
            {
                if (StepOf(row) >= StepOf(column))
                {
                    double* block = inverse.Block(Pattern.Find(StepOf(row), StepOf(column)));
                    for (int c = 0; c < size; c++)
                    {
                        double term = Blocks.Dot(size, RowAt(row), block + (c * size)) * RowAt(column)[c];
                        sum += row == column ? term : 2 * term;
                    }
                }
            }
        }

        return sum;
    }

    private double LeverageBySolving(int measurement)
    {
        int first = _jacobian.Matrices.CellStarts[measurement], end = _jacobian.Matrices.CellStarts[measurement + 1];
        int size = _matrix.BlockSize;
        _scratch.Span.Clear();
        for (int cell = first; cell < end; cell++)
        {
            Blocks.Copy(size, RowAt(cell), _scratch.Pointer + (StepOf(cell) * size));
        }

        _cholesky.Solve(_scratch);
        double sum = 0;
        for (int cell = first; cell < end; cell++)
        {
            sum += Blocks.Dot(size, RowAt(cell), _scratch.Pointer + (StepOf(cell) * size));
        }

        return sum;
    }

    // With v an island's phase and P = I − vvᵀ, (PZP)ⱼⱼ = Zⱼⱼ − 2vⱼ(Zv)ⱼ + vⱼ²·vᵀZv.
    private void RemovePhasesFrom(Span<double> diagonal)
    {
        double[] phases = [.. _pins.Phases], solved = new double[phases.Length];
        foreach (List<int[]> round in IslandsInRounds())
        {
            Array.Clear(solved);
            foreach (int j in round.SelectMany(coordinates => coordinates))
            {
                solved[j] = phases[j];
            }

            SolvePinned(solved);
            foreach (int[] coordinates in round)
            {
                double own = coordinates.Sum(j => phases[j] * solved[j]);
                foreach (int j in coordinates)
                {
                    diagonal[j] = Math.Max(diagonal[j] + (phases[j] * ((phases[j] * own) - (2 * solved[j]))), 0);
                }
            }
        }
    }

    // The coordinates of each island. Those of a round lie in different trees of the factor, so one solve serves all.
    private List<List<int[]>> IslandsInRounds()
    {
        int[] roots = new int[Pattern.Size], taken = new int[Pattern.Size];
        for (int step = Pattern.Size - 1; _assembly.Wide.Length == 0 && step >= 0; step--)
        {
            int below = Pattern.ColumnStarts[step] + 1;
            roots[step] = below < Pattern.ColumnStarts[step + 1] ? roots[Pattern.Rows[below]] : step;
        }

        List<List<int[]>> rounds = [];
        for (int island = 0; island < _pins.Islands.Count; island++)
        {
            int[] nodes = [.. _pins.Islands[island]];
            int round = taken[roots[Pattern.Steps[nodes[0]]]]++;
            if (round == rounds.Count)
            {
                rounds.Add([]);
            }

            rounds[round].Add([.. nodes, .. nodes.Select(node => Pattern.Size + node)]);
        }

        return rounds;
    }
}
