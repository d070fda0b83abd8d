using System.Runtime.CompilerServices;

namespace Qmr.Fast.Runtime;

/// <summary>
/// The JIT's runtime remembers type checks in a managed table, which it doubles, up to 4096 entries, on whichever thread
/// fills it. Compiling the first solve could do that, and so allocate; growing the table beforehand rules it out.
/// </summary>
/// <remarks>
/// Without this, a first solve allocates 12 kB or more in some processes and not in others, depending on the type
/// checks that the program made earlier. The limit is undocumented, so a test shows that growth has ended.
/// </remarks>
internal static class CastCache
{
    private static volatile bool _isGrown;

    public static void Grow()
    {
        if (_isGrown || !RuntimeFeature.IsDynamicCodeSupported)
        {
            return;
        }

        // 72 types make more pairs than all the smaller tables hold together.
        const int Ranks = 24;
        Type[] elements = [typeof(byte), typeof(float), typeof(double)];
        var types = new Type[elements.Length * Ranks];
        for (int k = 0; k < types.Length; k++)
        {
            types[k] = elements[k / Ranks].MakeArrayType((k % Ranks) + 1);
        }

        foreach (Type target in types)
        {
            foreach (Type source in types)
            {
                _ = target.IsAssignableFrom(source);
            }
        }

        _isGrown = true;
    }
}
