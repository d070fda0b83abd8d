using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.IO;

namespace Qmr.Benchmarks.Problems;

/// <summary>A problem with a known answer, which can be solved here or saved for another program.</summary>
internal abstract class Instance : IDisposable
{
    /// <summary>The relative error that a timed solve must reach.</summary>
    public const double Accuracy = 1e-10;

    /// <summary>The published method stops on its own rule; this is its authors' test of success.</summary>
    public const double GrnmAccuracy = 1e-5;

    public abstract Measurements Measurements { get; }

    public abstract double[] B { get; }

    public virtual double[]? Sigma => null;

    public abstract Complex[] Answer { get; }

    /// <summary>
    /// Whether the answer to reach is the least-squares optimum, which a reference solver must find first.
    /// </summary>
    public virtual bool IsNoisy => false;

    /// <summary>Builds the measurements anew from plain arrays, which are made beforehand and kept.</summary>
    public abstract Func<Measurements> Packer { get; }

    /// <summary>Reads a saved dense problem on one thread.</summary>
    public static Problem Load(string folder) =>
        Problem.Load(Path.Combine(folder, "A.npy"), new() { B = Path.Combine(folder, "b.npy") });

    /// <summary>Writes the arrays as .npy files, under the names that bench/peers/models.py reads.</summary>
    public abstract void Save(string folder);

    public void Dispose() => Measurements.Dispose();
}
