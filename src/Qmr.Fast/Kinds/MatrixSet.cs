using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>
/// One way of storing the Aᵢ. Everything it shows the solver is in units of 2^<see cref="UnitExponent"/>, chosen so
/// that the largest entry is near one and nothing downstream overflows.
/// </summary>
internal abstract class MatrixSet : IDisposable
{
    protected MatrixSet(int count, int dimension, Field field)
    {
        Count = count;
        Dimension = dimension;
        Field = field;
        Norms = Arena.Vector(count);
        Traces = Arena.Vector(count);
        FlatValues = Arena.Vector(count);
    }

    public abstract MeasurementKind Kind { get; }

    public int Count { get; }

    public int Dimension { get; }

    public Field Field { get; }

    public bool IsComplex => Field == Field.Complex;

    /// <summary>The real coordinates of one column of X: x itself, or [Re x; Im x].</summary>
    public int ColumnLength => IsComplex ? 2 * Dimension : Dimension;

    public int UnitExponent { get; protected set; }

    /// <summary>‖Aᵢ‖, the Frobenius norm.</summary>
    public AlignedArray<double> Norms { get; protected set; }

    public AlignedArray<double> Traces { get; }

    /// <summary>1ᵀAᵢ1, the measurements of the all-ones vector.</summary>
    public AlignedArray<double> FlatValues { get; }

    /// <summary>Whether <see cref="Precision.Coarse"/> passes are cheaper, and less exact, than exact ones.</summary>
    public virtual bool HasCoarsePasses => false;

    public long Bytes => Arena.Bytes;

    protected Arena Arena { get; } = new();

    public static void CheckShape(int count, int dimension, Field field)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(count, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(dimension, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, 1 << 30);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(dimension, 1 << 28);
        if (!Enum.IsDefined(field))
        {
            throw new ArgumentOutOfRangeException(nameof(field), field, "field must be Real or Complex.");
        }
    }

    /// <summary>Makes everything that one problem at a time needs, so that solving allocates nothing.</summary>
    public abstract Jacobian CreateJacobian(Workspace workspace, SolverOptions options);

    public void Dispose() => Arena.Dispose();
}
