using System.Numerics;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// The rows of an island with no load, no shunts, and admittances of their own angle but a random size.
/// </summary>
internal static class LinearModel
{
    public static void Fill(Island island, OperatingPoint point)
    {
        var random = new RandomStream(0, 0);
        point.Injections.Clear();
        Array.Fill(point.Magnitudes, 1);
        Array.Clear(point.OwnTerms);
        for (int e = 0; e < island.Edges.Length; e++)
        {
            // The product is free of any phase shift. Its root is taken on the side of a resistance or an inductance.
            Edge edge = island.Edges[e];
            Complex product = edge.Forward * edge.Backward * Complex.ImaginaryOne;
            double angle = (Math.PI / 4) - (product.Phase / 2);
            Complex term = Complex.FromPolarCoordinates(1 + (random.NextSigned() / 2), angle);
            point.EdgeTerms[2 * e] = point.EdgeTerms[(2 * e) + 1] = -term;
            point.OwnTerms[edge.Low] += term;
            point.OwnTerms[edge.High] += term;
        }

        for (int s = 0; s < island.Sites.Length; s++)
        {
            // Ammeters on one edge all read along one current.
            Site site = island.Sites[s];
            Complex term = site.Edge == Network.None ? 0 : point.EdgeTerms[2 * site.Edge];
            if (site.Quantity == Quantity.Current)
            {
                term *= Complex.FromPolarCoordinates(1, Math.PI * term.Magnitude);
            }

            point.SetPowerRows(s, -term, term);
        }
    }
}
