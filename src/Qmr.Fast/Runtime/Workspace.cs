namespace Qmr.Fast.Runtime;

/// <summary>The memory and threads of one solver, with the helpers that all its parts may share.</summary>
internal sealed class Workspace(int threads, IRankTransport? transport = null) : IDisposable
{
    private readonly Dictionary<Type, object> _shared = [];

    public Arena Arena { get; } = new();

    public Team Team { get; } = new(threads);

    public Ranks Ranks { get; } = new(transport);

    /// <summary>The one instance of a scratch holder, so that a batch does not repeat it for every problem.</summary>
    public T Shared<T>(Func<T> create)
        where T : class
    {
        if (!_shared.TryGetValue(typeof(T), out object? instance))
        {
            _shared[typeof(T)] = instance = create();
        }

        return (T)instance;
    }

    public void Dispose()
    {
        Team.Dispose();
        Arena.Dispose();
    }
}
