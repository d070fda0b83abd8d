using System.Runtime.CompilerServices;

namespace Qmr.Testing;

/// <summary>
/// The runtime keeps the results of type checks in a managed table, and enlarges it on whichever thread is compiling
/// when it fills. Growing it to its limit first keeps that out of the tests that count allocated bytes.
/// </summary>
internal static class CastCache
{
    [ModuleInitializer]
    internal static void Fill()
    {
        Type[] types = [.. typeof(object).Assembly.ExportedTypes.Where(type => !type.ContainsGenericParameters).Take(200)];
        foreach (Type target in types)
        {
            foreach (Type source in types)
            {
                _ = target.IsAssignableFrom(source);
            }
        }
    }
}
