namespace Qmr.Fast.Runtime;

/// <summary>The memory and threads of one solver, with the helpers that all its parts may share.</summary>
internal sealed class Workspace : IDisposable
{
    private readonly Dictionary<Type, object> _shared = [];
    private Workspace? _annex;

    public Workspace(int threads, IRankTransport? transport = null)
        : this(new Team(threads), new Ranks(transport), new Arena())
    {
    }

    private Workspace(Team team, Ranks ranks, Arena arena) => (Team, Ranks, Arena) = (team, ranks, arena);

    public Arena Arena { get; }

    public Team Team { get; }

    public Ranks Ranks { get; }

    /// <summary>The same threads with other memory and helpers, for what most solves never touch.</summary>
    public Workspace Annex => _annex ??= new Workspace(Team, Ranks, new Arena { IsCold = true });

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
        _annex?.Arena.Dispose();
    }
}
