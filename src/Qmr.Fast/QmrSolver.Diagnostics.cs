using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Diagnostics;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

public sealed partial class QmrSolver
{
    /// <summary>
    /// The cheap checks: whether the measurements determine x, whether its conjugate fits as well and, if standard
    /// deviations are set, whether the fit is poor. Cheapest straight after the solve that gave x, when it also
    /// warns of what that solve's search left in doubt. It allocates.
    /// </summary>
    /// <param name="b">One value per measurement.</param>
    /// <param name="x">The answer to judge.</param>
    /// <returns>The warnings; usually none.</returns>
    /// <exception cref="ArgumentException">A length is wrong, a value is not finite, or x is of the wrong field.</exception>
    /// <exception cref="InvalidOperationException">Another call on this solver is under way.</exception>
    /// <exception cref="ObjectDisposedException">The solver or its measurements are disposed.</exception>
    public IReadOnlyList<DiagnosticWarning> Check(ReadOnlySpan<double> b, ReadOnlySpan<double> x) => RunCheck(b, x);

    /// <inheritdoc cref="Check(ReadOnlySpan{double}, ReadOnlySpan{double})"/>
    public IReadOnlyList<DiagnosticWarning> Check(ReadOnlySpan<double> b, ReadOnlySpan<Complex> x) => RunCheck(b, x);

    /// <summary>
    /// Every check, with standard errors, outliers and the published guarantees. It costs several solves and
    /// allocates. Later solves are not affected.
    /// </summary>
    /// <param name="b">One value per measurement.</param>
    /// <param name="x">The answer to judge.</param>
    /// <param name="options">What to compute.</param>
    /// <param name="cancellationToken">Abandons the diagnosis.</param>
    /// <exception cref="ArgumentException">A length is wrong, a value is not finite, or x is of the wrong field.</exception>
    /// <exception cref="InsufficientMemoryException">The covariance was asked for and does not fit in memory.</exception>
    /// <exception cref="InvalidOperationException">Another call on this solver is under way.</exception>
    /// <exception cref="ObjectDisposedException">The solver or its measurements are disposed.</exception>
    /// <exception cref="OperationCanceledException">The token fired.</exception>
    public Diagnosis Diagnose(
        ReadOnlySpan<double> b,
        ReadOnlySpan<double> x,
        DiagnosisOptions? options = null,
        CancellationToken cancellationToken = default) => RunDiagnosis(b, x, options, cancellationToken);

    /// <inheritdoc cref="Diagnose(ReadOnlySpan{double}, ReadOnlySpan{double}, DiagnosisOptions, CancellationToken)"/>
    public Diagnosis Diagnose(
        ReadOnlySpan<double> b,
        ReadOnlySpan<Complex> x,
        DiagnosisOptions? options = null,
        CancellationToken cancellationToken = default) => RunDiagnosis(b, x, options, cancellationToken);

    private IReadOnlyList<DiagnosticWarning> RunCheck<T>(ReadOnlySpan<double> b, ReadOnlySpan<T> x)
        where T : unmanaged
    {
        using Call call = Enter();
        double[] signal = CheckedSignal(b, x);
        using var model = new LocalModel(_driver.FirstIterate, b, CancellationToken.None);
        using var refit = new Refit(_options, model, signal);
        return _searchWarnings.AddTo(QuickCheck.Run(model, refit, signal), b, signal);
    }

    private Diagnosis RunDiagnosis<T>(
        ReadOnlySpan<double> b, ReadOnlySpan<T> x, DiagnosisOptions? options, CancellationToken cancellation)
        where T : unmanaged
    {
        using Call call = Enter();
        double[] signal = CheckedSignal(b, x);
        using var model = new LocalModel(_driver.FirstIterate, b, cancellation);
        model.PreferMatrix(_options);
        using var refit = new Refit(_options, model, signal);
        Diagnosis diagnosis = new Diagnoser(model, refit, signal, options ?? new DiagnosisOptions()).Run();
        diagnosis.Warnings = _searchWarnings.AddTo(diagnosis.Warnings, b, signal);
        return diagnosis;
    }

    private double[] CheckedSignal<T>(ReadOnlySpan<double> b, ReadOnlySpan<T> x)
        where T : unmanaged
    {
        if (_workspace.Ranks.AreMany)
        {
            throw new NotSupportedException("Diagnostics need all the measurements in one process.");
        }

        double[] parts = MemoryMarshal.Cast<T, double>(x).ToArray();
        CheckedParts(b, MemoryMarshal.Cast<double, T>(parts.AsSpan()), problems: 1);
        if (Require.IndexOfNonFinite(parts) is >= 0 and int index)
        {
            Require.ThrowNotFinite(nameof(x), index / (parts.Length / x.Length), parts[index]);
        }

        return parts;
    }
}
