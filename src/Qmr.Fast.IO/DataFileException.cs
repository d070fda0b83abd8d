namespace Qmr.Fast.IO;

/// <summary>A file cannot be read or written. The message is one line: the file, the place and the cause.</summary>
public sealed class DataFileException : Exception
{
    /// <summary>Describes a fault in a file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="place">Where in it, such as <c>line 7</c>; null for the file as a whole.</param>
    /// <param name="cause">What is wrong and, where there is one, the way out.</param>
    /// <param name="innerException">The error underneath, if any.</param>
    internal DataFileException(string path, string? place, string cause, Exception? innerException = null)
        : base(OneLine(place is null ? $"{path}: {cause}" : $"{path}, {place}: {cause}"), innerException)
    {
        Path = path;
        Place = place;
        Cause = cause;
    }

    /// <summary>The file, as it was named.</summary>
    public string Path { get; }

    /// <summary>The variable or line at fault; null for the file as a whole.</summary>
    public string? Place { get; }

    /// <summary>What is wrong.</summary>
    public string Cause { get; }

    /// <summary>
    /// Whether an error comes from the file or the disk, and so is reported through <see cref="From"/>.
    /// </summary>
    internal static bool IsFileFault(Exception error) =>
        error is InvalidDataException or IOException or UnauthorizedAccessException or OutOfMemoryException;

    internal static DataFileException From(Exception error, string path, string? place) => new(path, place, error switch
    {
        EndOfStreamException => "the data ends early; the file is truncated or damaged",
        FileNotFoundException => "no such file",
        DirectoryNotFoundException => "no such folder",
        UnauthorizedAccessException => "permission denied",
        OutOfMemoryException => "there is not enough memory to read it",
        _ => error.Message,
    }, error);

    // Names and cells quoted from a damaged file may hold line breaks or terminal controls.
    private static string OneLine(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));
}
