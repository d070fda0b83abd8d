namespace Qmr.Fast.IO.Writing;

/// <summary>
/// Writes beside the target and renames, so that the target is either the old file or the whole new one.
/// </summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write) => WithTemporary(path, (stream, target) =>
    {
        write(stream);
        stream.Flush(flushToDisk: true);
        if (!OperatingSystem.IsWindows() && File.Exists(target))
        {
            File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
        }

        stream.Dispose();
        File.Move(stream.Name, target, overwrite: true);
    });

    /// <summary>Throws if nothing can be written at this path.</summary>
    public static void Probe(string path) => WithTemporary(path, (_, _) => { });

    private static void WithTemporary(string path, Action<FileStream, string> use)
    {
        string? temporary = null;
        try
        {
            string target = Resolve(path);
            string name = Path.Combine(Path.GetDirectoryName(target)!, $".qmr-{Path.GetRandomFileName()}.tmp");
            using var stream = new FileStream(name, FileMode.CreateNew, FileAccess.Write, FileShare.None, 1 << 16);
            temporary = name;
            use(stream, target);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw DataFileException.From(error, path, null);
        }
        finally
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }
        }
    }

    /// <summary>The file to replace: a link is followed, and a read-only file is respected.</summary>
    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        file = file.LinkTarget is null ? file : new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        return Directory.Exists(file.FullName) ? throw new IOException("it is a folder, not a file")
            : file is { Exists: true, IsReadOnly: true } ? throw new IOException("the file is read-only")
            : file.FullName;
    }
}
