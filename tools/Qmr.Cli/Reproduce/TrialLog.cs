using System.Collections.Concurrent;
using System.Text;
using Qmr.Cli.Hardware;

namespace Qmr.Cli.Reproduce;

/// <summary>
/// The append-only file that every output is made from: a line of settings, a header, then a line per solve. A line
/// counts once its newline is written, so a run may be killed, and the file read, at any moment.
/// </summary>
internal sealed class TrialLog : IDisposable
{
    public const string FileName = "trials.csv";

    private const string QuickSizes = "sizes=quick";

    private readonly ConcurrentDictionary<TrialKey, Trial> _trials = [];
    private readonly Lock _writing = new();
    private FileStream? _claim;
    private FileStream? _file;

    private TrialLog(string settings) => Settings = settings;

    /// <summary>Everything besides its key that a trial's outcome depends on.</summary>
    public string Settings { get; private set; }

    public bool IsQuick => Settings.Contains(QuickSizes, StringComparison.Ordinal);

    /// <summary>Reads a log, even while another process extends it.</summary>
    public static TrialLog Read(string folder)
    {
        string path = Path.Combine(folder, FileName);
        using var stream = File.Exists(path)
            ? new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite)
            : throw new UsageException($"{path} does not exist, so there is nothing to rebuild from.");
        var log = new TrialLog("");
        log.Load(stream);
        return log;
    }

    /// <summary>Starts a log, or goes on with one that has the same settings.</summary>
    public static TrialLog Open(string folder, bool quick, ulong seed)
    {
        string settings = $"version={typeof(TrialLog).Assembly.GetName().Version!.ToString(3)} "
            + $"{(quick ? QuickSizes : "sizes=paper")} seed={seed} vector-bits={CpuVectors.BitsInUse}";
        var log = new TrialLog(settings);
        try
        {
            log.Attach(folder, settings);
            return log;
        }
        catch
        {
            log.Dispose();
            throw;
        }
    }

    public Trial? Find(TrialKey key) => _trials.GetValueOrDefault(key);

    public void Append(Trial trial)
    {
        lock (_writing)
        {
            _file!.Write(Encoding.UTF8.GetBytes(trial.ToLine() + "\n"));
            _trials[trial.Key] = trial;
        }
    }

    public void Dispose()
    {
        _file?.Dispose();
        _claim?.Dispose();
    }

    private static string Preamble(string settings) => $"# {settings}\n{Trial.Header}\n";

    private void Attach(string folder, string settings)
    {
        Directory.CreateDirectory(folder);
        string claimPath = Path.Combine(folder, ".lock");
        try
        {
            _claim = new FileStream(claimPath, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException) when (File.Exists(claimPath))
        {
            throw new UsageException($"another run is writing to {folder}. Use --rebuild to see its results so far.");
        }

        _file = new(
            Path.Combine(folder, FileName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read, bufferSize: 0);
        if (_file.Length == 0)
        {
            _file.Write(Encoding.UTF8.GetBytes(Preamble(settings)));
            return;
        }

        int whole = Load(_file);
        if (Settings != settings)
        {
            throw new UsageException(
                $"{_file.Name} was made with '{Settings}', and this run has '{settings}'. Match them, or use another --out.");
        }

        _file.SetLength(whole);
        _file.Position = whole;
    }

    // Returns the bytes in whole lines.
    private int Load(FileStream stream)
    {
        using var copy = new MemoryStream();
        stream.CopyTo(copy);
        byte[] bytes = copy.ToArray();
        int whole = Array.LastIndexOf(bytes, (byte)'\n') + 1;
        string[] lines = Encoding.UTF8.GetString(bytes, 0, whole).ReplaceLineEndings("\n").Split('\n');
        if (lines is not [['#', ' ', .. var settings], Trial.Header, ..])
        {
            throw new UsageException($"{stream.Name} is not a log of qmr reproduce. Use another --out.");
        }

        Settings = settings;
        for (int k = 2; k < lines.Length - 1; k++)
        {
            Trial trial = Trial.Parse(lines[k])
                ?? throw new UsageException(
                    $"{stream.Name}, line {k + 1}: not a trial. Delete the line to run it again.");
            _trials[trial.Key] = trial;
        }

        return whole;
    }
}
