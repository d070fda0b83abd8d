using System.Text.Json;

namespace Qmr.Cli.Tests;

/// <summary>Problems made by NumPy, and access to the findings in a JSON summary.</summary>
public abstract class DiagnosisTestBase : CommandTestBase
{
    private const string Prelude = """
        import numpy as np, scipy.io
        rng = np.random.default_rng(1)
        def normal(*shape, c=False): return rng.normal(size=shape) + (1j * rng.normal(size=shape) if c else 0)
        def problem(kind, n, p, c=False):
            x = normal(p, c=c)
            if kind == 'rows': A = normal(n, p, c=c); return A, x, abs(A @ x) ** 2
            if kind == 'factors': A = normal(n, 2, p, c=c); return A, x, (abs(A @ x) ** 2).sum(1)
            A = normal(n, p, p, c=c); A = (A + A.conj().transpose(0, 2, 1)) / 2
            return A, x, (A @ x @ x.conj()).real

        """;

    protected string Python(string script) => ExternalProgram.Python(Prelude + script, Folder.Root);

    protected static string[] Codes(JsonElement summary) =>
    [
        .. summary.GetProperty("warnings").EnumerateArray().Select(warning => warning.GetProperty("code").GetString())
            .Where(code => code != "narrow-vectors"),
    ];

    protected static double[] Numbers(JsonElement summary, string name) =>
        [.. summary.GetProperty(name).EnumerateArray().Select(number => number.GetDouble())];
}
