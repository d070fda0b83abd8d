using System.Runtime.CompilerServices;

namespace Qmr.Fast.Runtime;

/// <summary>
/// Seeded random numbers without allocation: SplitMix64 (Steele, Lea and Flood), and normal variates by the ziggurat
/// method (Marsaglia and Tsang). Each (seed, stream) pair gives its own sequence, so threads can share work freely.
/// </summary>
internal struct RandomStream(ulong seed, ulong stream)
{
    private ulong _state = Mix(Mix(seed + 0x9E3779B97F4A7C15) ^ Mix(stream + 0x632BE59BD9B4E019));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextBits() => Mix(_state += 0x9E3779B97F4A7C15);

    /// <summary>Uniform on (0, 1].</summary>
    public double NextUniform() => ((long)(NextBits() >> 11) + 1) * (1.0 / (1L << 53));

    /// <summary>Uniform on [−1, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextSigned() => ToSigned(NextBits());

    public double NextNormal()
    {
        double value = 0;
        FillNormal(new Span<double>(ref value));
        return value;
    }

    public void FillSigned(Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = NextSigned();
        }
    }

    /// <summary>Builds the table behind <see cref="FillNormal"/>, which would otherwise allocate on first use.</summary>
    public static void PrepareNormals() => GC.KeepAlive(Ziggurat.Edges);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FillNormal(Span<double> values, double deviation = 1)
    {
        double[] edges = Ziggurat.Edges;
        for (int i = 0; i < values.Length;)
        {
            ulong bits = NextBits();
            int layer = (int)(bits % Ziggurat.Layers);
            double z = ToSigned(bits) * edges[layer];
            if (Math.Abs(z) >= edges[layer + 1])
            {
                z = layer == 0 ? Math.CopySign(SampleTail(), z) : SampleWedge(z, edges[layer], edges[layer + 1]);
                if (double.IsNaN(z))
                {
                    continue;
                }
            }

            values[i++] = deviation * z;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ToSigned(ulong bits) => ((long)bits >> 11) * (1.0 / (1L << 52));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    private static double Density(double z) => Math.Exp(-0.5 * z * z);

    // NaN rejects the sample.
    private double SampleWedge(double z, double outer, double inner) =>
        double.Lerp(Density(outer), Density(inner), NextUniform()) < Density(z) ? z : double.NaN;

    private double SampleTail()
    {
        while (true)
        {
            double excess = -Math.Log(NextUniform()) / Ziggurat.TailStart;
            if (-2 * Math.Log(NextUniform()) > excess * excess)
            {
                return Ziggurat.TailStart + excess;
            }
        }
    }

    private static class Ziggurat
    {
        public const int Layers = 256;
        public const double TailStart = 3.6541528853610088;
        private const double LayerArea = 4.92867323399e-3;

        public static readonly double[] Edges = ComputeEdges();

        private static double[] ComputeEdges()
        {
            double[] edges = new double[Layers + 1];
            edges[0] = LayerArea / Density(TailStart);
            edges[1] = TailStart;
            for (int i = 2; i < Layers; i++)
            {
                edges[i] = Math.Sqrt(-2 * Math.Log((LayerArea / edges[i - 1]) + Density(edges[i - 1])));
            }

            return edges;
        }
    }
}
