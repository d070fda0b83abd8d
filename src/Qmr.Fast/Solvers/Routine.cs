namespace Qmr.Fast.Solvers;

/// <summary>What a <see cref="Routine"/> yields: a pass to wait for, another routine to run first, or its own end.</summary>
internal readonly struct Wait
{
    private Wait(Routine? callee, bool isPass, bool isEnd) => (Callee, IsPass, IsEnd) = (callee, isPass, isEnd);

    /// <summary>Goes straight on.</summary>
    public static Wait None => default;

    /// <summary>Pauses until the Jacobian's request has been served.</summary>
    public static Wait Pass => new(null, isPass: true, isEnd: false);

    /// <summary>Returns to the caller. The next call goes on from here, so a body is an endless loop.</summary>
    public static Wait End => new(null, isPass: false, isEnd: true);

    public Routine? Callee { get; }

    public bool IsPass { get; }

    public bool IsEnd { get; }

    public static implicit operator Wait(Routine callee) => new(callee, isPass: false, isEnd: false);
}

/// <summary>
/// A piece of an algorithm that pauses for passes over the matrices, so that the problems of a batch can share them.
/// Its body is an iterator that is made once and never finishes, which is why a call allocates nothing.
/// </summary>
internal sealed class Routine(Func<IEnumerator<Wait>> body)
{
    private IEnumerator<Wait> _steps = body();
    private Routine? _callee;

    /// <summary>Goes on until a pass is wanted (true) or the call is over (false).</summary>
    public bool Resume()
    {
        while (_callee?.Resume() != true)
        {
            _callee = null;
            _steps.MoveNext();
            Wait wait = _steps.Current;
            if (wait.IsPass || wait.IsEnd)
            {
                return wait.IsPass;
            }

            _callee = wait.Callee;
        }

        return true;
    }

    /// <summary>Forgets a call that an exception cut short. This allocates, as the exception did.</summary>
    public void Abandon()
    {
        _callee?.Abandon();
        (_callee, _steps) = (null, body());
    }
}
