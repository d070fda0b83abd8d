using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>The algorithm behind each <see cref="SolverMethod"/>.</summary>
internal static class Methods
{
    public static Method Create(Iterate iterate, Progress progress, Workspace workspace, SolverOptions options) =>
        options.Method switch
        {
            SolverMethod.Grnm => new PublishedGrnm(iterate, progress, options, workspace.Arena),
            _ => new RestartingNewton(iterate, progress, options, workspace.Arena),
        };
}
