namespace Qmr.Fast.Solvers;

/// <summary>What a <see cref="Routine"/> yields: a pass to wait for, another routine to run first, or its own end.</summary>
/// <remarks>One reference, so that it travels in a register: at p = 8 a wider one costs 3% of a solve.</remarks>
internal readonly struct Wait(Routine? routine)
{
    /// <summary>Goes straight on.</summary>
    public static Wait None => default;

    /// <summary>Pauses until the Jacobian's request has been served.</summary>
    public static Wait Pass => Routine.PassMarker;

    /// <summary>Returns to the caller. The next call goes on from here, so a body is an endless loop.</summary>
    public static Wait End => Routine.EndMarker;

    public Routine? Routine => routine;

    public static implicit operator Wait(Routine callee) => new(callee);
}

/// <summary>
/// A piece of an algorithm that pauses for passes over the matrices, so that the problems of a batch can share them.
/// Its body is an iterator that is made once and never finishes, which is why a call allocates nothing.
/// </summary>
internal sealed class Routine
{
    public static readonly Routine PassMarker;
    public static readonly Routine EndMarker;

    private readonly Func<IEnumerator<Wait>> _body;
    private IEnumerator<Wait> _steps;
    private Routine? _callee;

    // Explicit, so that the markers are made with the first routine and not during the first solve.
    static Routine() => (PassMarker, EndMarker) = (new(Nothing), new(Nothing));

    public Routine(Func<IEnumerator<Wait>> body) => (_body, _steps) = (body, body());

    /// <summary>Goes on until a pass is wanted (true) or the call is over (false).</summary>
    public bool Resume()
    {
        while (_callee?.Resume() != true)
        {
            _callee = null;
            _steps.MoveNext();
            Routine? next = _steps.Current.Routine;
            if (next == PassMarker || next == EndMarker)
            {
                return next == PassMarker;
            }

            _callee = next;
        }

        return true;
    }

    /// <summary>Forgets a call that an exception cut short. This allocates, as the exception did.</summary>
    public void Abandon()
    {
        _callee?.Abandon();
        (_callee, _steps) = (null, _body());
    }

    private static IEnumerator<Wait> Nothing()
    {
        yield break;
    }
}
