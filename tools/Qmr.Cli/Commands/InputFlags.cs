using System.CommandLine;
using Qmr.Cli.Printing;

namespace Qmr.Cli.Commands;

/// <summary>
/// The argument and options that say where a problem is and how to read it; solve and inspect share them.
/// </summary>
internal sealed class InputFlags
{
    private readonly Argument<string> _file = new("FILE")
    {
        Description = "A .npz or .mat file with A and b, or any file with A alone. FILE:NAME picks a variable.",
    };

    private readonly Option<string?> _b =
        Flag.Text("--b", "FILE", "The measurements: n values, or n×m for m problems.");

    private readonly Option<string?> _sigma =
        Flag.Text("--sigma", "FILE|NUMBER|poisson|none", "The standard deviations of the measurements.");

    private readonly Option<Loss?> _loss = Flag.Choice<Loss>(
        "--loss", "What a residual costs: huber and cauchy resist outliers, poisson is for counts. [default: squared]");

    private readonly Option<string?> _linear =
        Flag.Text("--linear", "FILE|none", "Linear terms, n×p: row i is c in b = x^H A x + Re(c^H x).");

    private readonly Option<string?> _exact =
        Flag.Text("--exact", "FILE|none", "n booleans: these measurements are constraints.");

    private readonly Option<string?> _support =
        Flag.Text("--support", "FILE|none", "In the shape of x, which is zero where this is.");

    private readonly Option<string?> _truth =
        Flag.Text("--truth", "FILE|none", "The true x, used only to report the error.");

    private readonly Option<string?> _start = Flag.Text(
        "--start", $"{Words.Choices<StartKind>("|")}|FILE", "Where to start. [default: x0 if given, else auto]");

    private readonly Option<int?> _rank = Flag.Count("--rank", "The number of columns of x. [default: 1]");

    private readonly Option<MeasurementKind?> _kind =
        Flag.Parsed(
            "--kind", "dense|rows|factors|sparse|masks", "What A holds. [default: from its shape and symmetry]",
            "one of dense, rows, factors, sparse, masks", Words.Parse<MeasurementKind>);

    private readonly Option<Field?> _field = Flag.Choice<Field>("--field", "The field of x. [default: that of A]");

    private readonly Option<MeasurementAxis?> _axis =
        Flag.Choice<MeasurementAxis>("--axis", "The axis of A that counts the measurements. [default: from b]");

    private readonly Option<FlattenOrder?> _order =
        Flag.Choice<FlattenOrder>("--order", "How matrices were flattened. [default: column in .mat files, else row]");

    private readonly Option<bool> _magnitudes = Flag.Switch("--magnitudes", "b holds |Ax| rather than |Ax|^2.");

    private readonly Option<bool> _centred = Flag.Centred();

    private readonly Option<string?> _detectorMask =
        Flag.Text("--detector-mask", "FILE", "For masks: 1 where a pixel is valid in every frame. [default: mask]");

    private readonly Option<bool> _skipMissing =
        Flag.Switch("--skip-missing", "Leave out measurements that are NaN or empty.");

    private readonly Option<char?> _delimiter = NewDelimiter();
    private readonly Option<char?> _decimalMark = NewDecimalMark();

    public InputFlags(Command command)
    {
        command.Add(_file);
        Option[] options =
        [
            _b, _sigma, _loss, _linear, _exact, _support, _truth, _start, _rank, _kind, _field, _axis, _order,
            _magnitudes, _centred, _detectorMask, _skipMissing, _delimiter, _decimalMark,
        ];
        Array.ForEach(options, command.Add);
    }

    public string Source(ParseResult parsed) => parsed.GetRequiredValue(_file) is { Length: > 0 } source
        ? source
        : throw new UsageException("FILE is an empty name.");

    /// <summary>The kind of start that was asked for by name, or null for a file or no choice.</summary>
    public StartKind? NamedStart(ParseResult parsed) => Words.Parse<StartKind>(parsed.GetValue(_start) ?? "");

    public ProblemOptions Read(ParseResult parsed) => new()
    {
        B = parsed.GetValue(_b),
        Sigma = parsed.GetValue(_sigma),
        Loss = parsed.GetValue(_loss) ?? Loss.Squared,
        Linear = parsed.GetValue(_linear),
        Exact = parsed.GetValue(_exact),
        Support = parsed.GetValue(_support),
        Truth = parsed.GetValue(_truth),
        Start = NamedStart(parsed) is null ? parsed.GetValue(_start) : ProblemOptions.None,
        Rank = parsed.GetValue(_rank) ?? 1,
        Kind = parsed.GetValue(_kind),
        Field = parsed.GetValue(_field),
        Axis = parsed.GetValue(_axis),
        Order = parsed.GetValue(_order),
        Centred = parsed.GetValue(_centred),
        DetectorMask = parsed.GetValue(_detectorMask),
        Magnitudes = parsed.GetValue(_magnitudes),
        SkipMissing = parsed.GetValue(_skipMissing),
        Text = new() { Delimiter = parsed.GetValue(_delimiter), DecimalMark = parsed.GetValue(_decimalMark) },
    };

    public static Option<char?> NewDelimiter() => Flag.Parsed<char>(
        "--delimiter", "CHAR", "What separates the cells of text tables. [default: detected]",
        "one character, or comma, semicolon, tab or space", ToCharacter);

    public static Option<char?> NewDecimalMark() => Flag.Parsed<char>(
        "--decimal", "point|comma", "The decimal mark of text tables. [default: detected]",
        "point or comma", text => ToCharacter(text) is ('.' or ',') and var mark ? mark : null);

    private static char? ToCharacter(string text) => text.ToLowerInvariant() switch
    {
        "comma" => ',',
        "semicolon" => ';',
        "tab" or "\\t" => '\t',
        "space" => ' ',
        "point" or "dot" => '.',
        [char only] when !char.IsLetterOrDigit(only) => only,
        _ => null,
    };
}
