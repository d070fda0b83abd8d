using System.Runtime.CompilerServices;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>
/// Between the solver's coordinates, which are planes of one number per node (Re and Im of each column of X), and the
/// sparse kind's, in which the numbers of one node lie together.
/// </summary>
internal static class NodeLayout
{
    /// <param name="planes">The solver's vector.</param>
    /// <param name="nodes">Receives it node by node.</param>
    /// <param name="dimension">The number of nodes.</param>
    /// <param name="places">The place of each node in <paramref name="nodes"/>; empty for its own number.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather(
        ReadOnlySpan<double> planes, Span<double> nodes, int dimension, ReadOnlySpan<int> places = default)
    {
        for (int c = 0, size = planes.Length / dimension; c < size; c++)
        {
            ReadOnlySpan<double> plane = planes.Slice(c * dimension, dimension);
            for (int node = 0; node < plane.Length; node++)
            {
                nodes[((places.IsEmpty ? node : places[node]) * size) + c] = plane[node];
            }
        }
    }

    /// <summary>The inverse of <see cref="Gather"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scatter(
        ReadOnlySpan<double> nodes, Span<double> planes, int dimension, ReadOnlySpan<int> places = default)
    {
        for (int c = 0, size = planes.Length / dimension; c < size; c++)
        {
            Span<double> plane = planes.Slice(c * dimension, dimension);
            for (int node = 0; node < plane.Length; node++)
            {
                plane[node] = nodes[((places.IsEmpty ? node : places[node]) * size) + c];
            }
        }
    }
}
