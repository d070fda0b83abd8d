using Qmr.Fast.IO.Problems;
using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Output;

/// <summary>
/// Checks, before any long work, that each output can be written and replaces no input or other output.
/// </summary>
internal sealed class Destinations
{
    private const int MostLinks = 40;

    private readonly Dictionary<string, string> _taken =
        new(OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);

    public Destinations(string source, ProblemOptions reading)
        : this(
            source, reading.B, reading.Sigma, reading.Truth, reading.Start, reading.Linear, reading.Exact,
            reading.Support, reading.DetectorMask)
    {
    }

    public Destinations(params string?[] inputs)
    {
        foreach (string input in inputs.OfType<string>())
        {
            if (ProblemFiles.Split(input).Path is var path && File.Exists(path))
            {
                _taken[RealPath(path)] = $"the input {path}";
            }
        }
    }

    /// <summary>Whether another process, perhaps on another machine, checks and writes the files.</summary>
    public bool AreElsewhere { get; init; }

    /// <summary>
    /// Claims a file for <see cref="DataFile.Write"/>. Returns the path, which is null for an absent option.
    /// </summary>
    public string? ClaimForArrays(string option, string? path) => Claim(option, path, DataFile.CheckWritable);

    /// <summary>Claims a file of one other kind. The extension also keeps a device from being replaced.</summary>
    public string? Claim(string option, string? path, string extension) =>
        path is null || path.EndsWith(extension, StringComparison.OrdinalIgnoreCase)
            ? Claim(option, path, AtomicFile.Probe)
            : throw new UsageException($"{option} {path}: the name must end in {extension}.");

    private string? Claim(string option, string? path, Action<string> checkWritable)
    {
        if (path is not null && !AreElsewhere)
        {
            string real = RealPath(path);
            if (!_taken.TryAdd(real, $"the file of {option}"))
            {
                throw new UsageException($"{option} {path} would overwrite {_taken[real]}; choose another name.");
            }

            checkWritable(path);
        }

        return path;
    }

    /// <summary>The path with every symbolic link in it followed.</summary>
    private static string RealPath(string path, int links = 0)
    {
        string full = Path.GetFullPath(path);
        if (Path.GetDirectoryName(full) is not { } folder)
        {
            return full;
        }

        folder = RealPath(folder, links);
        full = Path.Combine(folder, Path.GetFileName(full));
        return links < MostLinks && new FileInfo(full).LinkTarget is { } target
            ? RealPath(Path.Combine(folder, target), links + 1)
            : full;
    }
}
