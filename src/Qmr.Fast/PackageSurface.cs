using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.Kinds.Operators;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;
using Qmr.Fast.Synthetic;

namespace Qmr.Fast;

/// <summary>The internal types that the sibling packages and the command may use. A test holds them to this list.</summary>
internal static class PackageSurface
{
    public static IReadOnlyList<Type> Types =>
    [
        // A kind that is known by its products.
        typeof(MatrixSet), typeof(OperatorSet), typeof(Transform), typeof(IFusedProduct), typeof(Precision),

        // Dense matrices, stored as they are read.
        typeof(IDenseSource), typeof(PackedTriangle),

        // Memory and threads.
        typeof(Workspace), typeof(Arena), typeof(AlignedArray<>), typeof(Team), typeof(IJob),

        // Kernels.
        typeof(VectorWidth), typeof(IKernel<>), typeof(ISimd<,>), typeof(Flat), typeof(Coordinates),
        typeof(SimdPortable<>), typeof(Contract),

        // Sums across processes.
        typeof(IRankTransport),

        // Seeded numbers and argument checks.
        typeof(RandomStream), typeof(Require),

        // The paper's random problems.
        typeof(SyntheticProblem), typeof(Ensemble),
    ];
}
