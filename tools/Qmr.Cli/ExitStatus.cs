namespace Qmr.Cli;

internal static class ExitStatus
{
    public const int Success = 0;

    /// <summary>The command ran, but did not converge, was interrupted, or warned under --strict.</summary>
    public const int Unfinished = 1;

    public const int BadInput = 2;
}
