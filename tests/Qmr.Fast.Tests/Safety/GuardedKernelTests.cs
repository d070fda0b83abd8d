using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Baselines;
using Qmr.Fast.Tests.Dense;
using Qmr.Fast.Tests.Factors;
using Qmr.Fast.Tests.LinearAlgebra;
using Qmr.Fast.Tests.Sparse;

namespace Qmr.Fast.Tests.Safety;

/// <summary>The kernels' comparisons with plain loops, again with every array against an inaccessible page.</summary>
public class GuardedKernelTests
{
    public static TheoryData<GuardSide> Sides => [.. Enum.GetValues<GuardSide>()];

    public static MatrixTheoryData<GuardSide, bool> SidesAndFields => new(Enum.GetValues<GuardSide>(), [false, true]);

    [Theory]
    [MemberData(nameof(Sides))]
    public void LinearAlgebraStaysInBounds(GuardSide side) => Guard.Run(side, () =>
    {
        // A workspace each, since a process may hold only so many mappings.
        Run(tests => tests.MatrixProductsMatchPlainSums());
        Run(tests => tests.GramMatchesPlainSums(coarse: false, 1e-12));
        Run(tests => tests.GramMatchesPlainSums(coarse: true, 1e-4));
        Run(tests => tests.CholeskySolvesAndRefusesWhatIsNotPositiveDefinite());
        Run(tests => tests.LanczosFindsTheTopOfAKnownSpectrum());

        static void Run(Action<KernelTests> test)
        {
            using var tests = new KernelTests();
            test(tests);
        }
    });

    // The transposed product and the dot product use whole vectors on spans that have no padding.
    [Theory]
    [MemberData(nameof(Sides))]
    public unsafe void UnpaddedSpansAreNotOverrun(GuardSide side) => Guard.Run(side, () =>
    {
        using var workspace = new Workspace(1);
        for (int columns = 1; columns <= 40; columns++)
        {
            var matrix = new ColumnMatrix<double>(workspace.Arena, 1, columns);
            AlignedArray<double> v = workspace.Arena.Vector(1);
            var product = new Span<double>(workspace.Arena.Allocate<double>(columns), columns);
            v[0] = 3;
            for (int j = 0; j < columns; j++)
            {
                matrix[0, j] = 1;
            }

            matrix.MultiplyTransposed(v, product, workspace.Team);
            matrix.Multiply(product, v, workspace.Team);

            Assert.Equal((3.0 * columns, 9.0 * columns), (v[0], Flat.Dot(product, product)));
        }
    });

    [Theory]
    [MemberData(nameof(SidesAndFields))]
    public void TheEigensolverStaysInBounds(GuardSide side, bool isComplex) =>
        Guard.Run(side, () => new EigensolverTests().DecomposesRandomMatricesOfEverySize(isComplex));

    [Theory]
    [MemberData(nameof(SidesAndFields))]
    public void DensePassesStayInBounds(GuardSide side, bool isComplex) => Guard.Run(side, () =>
    {
        new DensePassTests().PassesMatchPlainArithmeticAtEverySize(isComplex, coarse: false);
        new DensePassTests().PassesMatchPlainArithmeticAtEverySize(isComplex, coarse: true);
        new PlanesTests().EveryPassOverIntegerPlanesIsAsExactAsItClaims(isComplex);
        new PackingTests().EverySourceGivesTheHermitianPart(isComplex);
    });

    [Theory]
    [MemberData(nameof(SidesAndFields))]
    public void FactorPassesStayInBounds(GuardSide side, bool isComplex) => Guard.Run(side, () =>
        new FactorKernelTests().EveryOperationMatchesPlainArithmeticAtEverySize(
            isComplex, isComplex ? Field.Complex : Field.Real));

    [Theory]
    [MemberData(nameof(Sides))]
    public void CoarseProductsOfFactorsStayInBounds(GuardSide side) => Guard.Run(side, () =>
    {
        new CoarseCombinationTests().ProductsMatchPlainArithmeticAtEverySize(scale: 1);
        new DeferredCholeskyTests().CoarseProductsMatchPlainArithmeticAtEverySize();
    });

    [Theory]
    [MemberData(nameof(SidesAndFields))]
    public void SparsePassesAndInversesStayInBounds(GuardSide side, bool isComplex) => Guard.Run(side, () =>
    {
        for (int rank = 1; rank <= 3; rank++)
        {
            new SparseSystemTests().PassesMatchPlainArithmetic(isComplex, rank, wide: 3);
        }

        new SparseSystemTests().TheSelectedInverseMatchesSolves(isComplex, rank: 1, wide: 3);
    });
}
