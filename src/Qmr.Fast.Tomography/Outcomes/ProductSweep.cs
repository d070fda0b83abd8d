using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>
/// A Kronecker product applied a qubit at a time, in O(6^q). The last two qubits go first, as one matrix, which makes
/// rows long enough for vectors. The others form a tree that is walked depth first: a node expands its 4 rows into a
/// row for each outcome, visits those, and contracts them again, so the probabilities never leave the cache.
/// </summary>
internal sealed unsafe class ProductSweep<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int TailQubits = 2;
    private const int RootChunk = 2048;

    private readonly Team _team;
    private readonly MatrixMultiplier<T> _multiplier;
    private readonly QubitAxis[] _axes;
    private readonly T[] _tail;
    private readonly T[] _tailTransposed;
    private readonly int _depth;
    private readonly int _tailMeans;
    private readonly int _tailOutcomes;

    // By level: the length of a node, the outcomes below it, and where its children lie in a worker's scratch.
    private readonly int[] _lengths;
    private readonly int[] _outcomes;
    private readonly int[] _children;
    private readonly AlignedArray<T> _root;
    private readonly AlignedArray<T> _branches;
    private readonly AlignedArray<T>[] _scratch;

    /// <param name="axes">The operators of each qubit.</param>
    /// <param name="workspace">Memory and threads.</param>
    /// <param name="padding">
    /// Outcomes that never happen follow each run of the last two qubits, up to a multiple of this.
    /// </param>
    public ProductSweep(QubitAxis[] axes, Workspace workspace, int padding = 1)
    {
        (_team, _depth) = (workspace.Team, Math.Max(axes.Length - TailQubits, 0));
        (_axes, _tailMeans) = (axes, 1 << (2 * (axes.Length - _depth)));
        List<double[]> rows = [[1]];
        foreach (QubitAxis axis in axes[_depth..])
        {
            rows = [.. rows.SelectMany(
                row => Enumerable.Range(0, axis.Count).Select(k => ProductOutcomes.Kronecker(row, axis[k])))];
        }

        _tailOutcomes = (rows.Count + padding - 1) / padding * padding;
        (_tail, _tailTransposed) = (new T[_tailOutcomes * _tailMeans], new T[_tailOutcomes * _tailMeans]);
        for (int k = 0; k < rows.Count; k++)
        {
            TensorPrimitives.ConvertTruncating<double, T>(rows[k], _tail.AsSpan(k * _tailMeans));
        }

        MatrixMultiplier<T>.Transpose(_tail, _tailTransposed, _tailOutcomes, _tailMeans);
        _multiplier = new MatrixMultiplier<T>(workspace, Math.Max(_tailMeans, _tailOutcomes));
        (_lengths, _outcomes, _children) = (new int[_depth + 1], new int[_depth + 1], new int[_depth + 1]);
        _lengths[_depth] = _outcomes[_depth] = _tailOutcomes;
        int used = 0;
        for (int level = _depth - 1; level >= 0; level--)
        {
            _lengths[level] = checked(4 * _lengths[level + 1]);
            (_outcomes[level], _children[level]) = (axes[level].Count * _outcomes[level + 1], used);
            used += level > 0 ? checked(axes[level].Count * _lengths[level + 1]) : 0;
        }

        _root = workspace.Arena.Array<T>(_lengths[0]);
        _branches = workspace.Arena.Array<T>(_depth > 0 ? checked(axes[0].Count * _lengths[1]) : 1);
        _scratch = [.. Enumerable.Range(0, _team.Size).Select(_ => workspace.Arena.Array<T>(Math.Max(used, 1)))];
    }

    private enum Stage
    {
        Expand,
        Visit,
        Contract,
    }

    /// <summary>
    /// Without means the leaves are weights to combine, and without coefficients they receive the probabilities. With
    /// both they are counts, to be divided by the probabilities plus any offsets.
    /// </summary>
    public void Run(ReadOnlySpan<T> means, ReadOnlySpan<T> leaves, ReadOnlySpan<T> offsets, Span<T> coefficients)
    {
        Require.Length(leaves.Length, _outcomes[0], nameof(leaves));
        Require.Length(offsets.Length, offsets.IsEmpty ? 0 : _outcomes[0], nameof(offsets));
        int rows = _lengths[0] / _tailOutcomes;
        if (!means.IsEmpty)
        {
            _multiplier.Multiply(means, _tailTransposed, _root, rows, _tailMeans, _tailOutcomes);
        }

        fixed (T* values = leaves, added = offsets)
        {
            var walk = new Walk(this, _axes, values, added, !means.IsEmpty, !coefficients.IsEmpty);
            if (_depth <= 1)
            {
                walk.Visit(0, _root.Pointer, 0, _branches.Pointer);
            }
            else
            {
                int chunks = ((_lengths[1] - 1) / RootChunk) + 1;
                long bytes = (long)sizeof(T) * _lengths[0];
                _team.For(new Job(walk, Stage.Expand), means.IsEmpty ? 0 : chunks, bytes);
                _team.For(new Job(walk, Stage.Visit), _axes[0].Count, (long)sizeof(T) * leaves.Length);
                _team.For(new Job(walk, Stage.Contract), coefficients.IsEmpty ? 0 : chunks, bytes);
            }
        }

        if (!coefficients.IsEmpty)
        {
            _multiplier.Multiply(_root, _tail, coefficients, rows, _tailOutcomes, _tailMeans);
        }
    }

    private readonly struct Job(Walk walk, Stage stage) : IJob
    {
        public void Run(int item, int worker) => walk.AtRoot(stage, item, worker);
    }

    private readonly struct Walk(
        ProductSweep<T> map, QubitAxis[] axes, T* leaves, T* offsets, bool expands, bool contracts)
    {
        public void AtRoot(Stage stage, int item, int worker)
        {
            nint stride = map._lengths[1], at = (nint)item * RootChunk, length = Math.Min(RootChunk, stride - at);
            T* root = map._root.Pointer, branches = map._branches.Pointer;
            if (stage == Stage.Visit)
            {
                Visit(1, branches + (item * stride), (nint)item * map._outcomes[1], map._scratch[worker].Pointer);
            }
            else if (stage == Stage.Expand)
            {
                axes[0].Expand(root + at, branches + at, stride, length);
            }
            else
            {
                axes[0].Contract(branches + at, root + at, stride, length);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Visit(int level, T* node, nint first, T* scratch)
        {
            if (level == map._depth)
            {
                AtLeaves(node, first, map._tailOutcomes);
                return;
            }

            QubitAxis axis = axes[level];
            nint stride = map._lengths[level + 1];
            T* children = scratch + map._children[level];
            if (level + 1 == map._depth && expands && contracts && offsets is null && axis.IsPauli
                && stride % Vector<T>.Count == 0)
            {
                QubitAxis.DivideInPlace(node, leaves + first, stride);
                return;
            }

            if (expands)
            {
                axis.Expand(node, children, stride, stride);
            }

            if (level + 1 == map._depth)
            {
                AtLeaves(children, first, map._outcomes[level]);
            }
            else
            {
                for (nint k = 0; k < axis.Count; k++)
                {
                    Visit(level + 1, children + (k * stride), first + (k * map._outcomes[level + 1]), scratch);
                }
            }

            if (contracts)
            {
                axis.Contract(children, node, stride, stride);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void AtLeaves(T* values, nint first, int length)
        {
            if (expands && contracts)
            {
                OutcomeMap.Divide(leaves + first, offsets is null ? null : offsets + first, values, length);
            }
            else
            {
                Span<T> inner = new(values, length), outer = new(leaves + first, length);
                (expands ? inner : outer).CopyTo(expands ? outer : inner);
            }
        }
    }
}
