using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds;

/// <summary>
/// All that a solver knows of the measurements: J with rows Aᵢx, D with rows Aᵢd, and a combination S = ΣwᵢAᵢ.
/// Vectors are in real coordinates, the columns of X one after another. Nothing here allocates.
/// </summary>
internal abstract class Jacobian
{
    /// <summary>The pass that the next <see cref="Serve"/> will make.</summary>
    public Pass Request { get; set; }

    /// <summary>The Newton system built from this J and S.</summary>
    public abstract NewtonSystem NewtonSystem { get; }

    /// <summary>The system for the default method's directions, which may solve a coarse form inexactly.</summary>
    public virtual NewtonSystem DirectionSystem => NewtonSystem;

    /// <summary>For a kind whose values are squared magnitudes, the map to what they are magnitudes of.</summary>
    public virtual IAmplitudeMap? Amplitudes => null;

    /// <summary>Makes the requested pass of each member of a group. All come from one set and one workspace.</summary>
    public abstract void Serve(ReadOnlySpan<Jacobian> group);

    /// <summary>J ← J + step·D, which makes J the rows at x + step·d.</summary>
    public abstract void Advance(double step);

    /// <summary>J ← factor·J, which makes J the rows at factor·x.</summary>
    public abstract void Scale(double factor);

    /// <summary>product ← Jv</summary>
    public abstract void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product);

    /// <summary>column ← a column of J, given a vector of zeros to work in, which is left so.</summary>
    public virtual void CopyColumn(int index, Span<double> zeros, AlignedArray<double> column)
    {
        zeros[index] = 1;
        Multiply(zeros, column);
        zeros[index] = 0;
    }

    /// <summary>product ← Jᵀv</summary>
    public abstract void MultiplyTransposed(AlignedArray<double> v, Span<double> product);

    /// <summary>product ← Sv, for one column v.</summary>
    public abstract void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product);

    /// <summary>The same to single precision, for the few products with unit vectors that a start needs.</summary>
    public virtual void EstimateCombination(ReadOnlySpan<double> v, Span<double> product) =>
        MultiplyCombination(v, product);

    /// <summary>Makes a pass now, alone.</summary>
    public void Run(in Pass pass)
    {
        Request = pass;
        Jacobian self = this;
        Serve(new ReadOnlySpan<Jacobian>(in self));
    }
}
