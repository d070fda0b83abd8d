namespace Qmr.Fast.IO;

/// <summary>Settles what a text table leaves ambiguous. Other formats need no options.</summary>
public sealed record DataFileOptions
{
    /// <summary>The character between cells, where a space means any run of blanks; null detects it.</summary>
    public char? Delimiter { get; init; }

    /// <summary>The decimal mark, <c>.</c> or <c>,</c>; null detects it.</summary>
    public char? DecimalMark
    {
        get;
        init => field = value is null or '.' or ','
            ? value
            : throw new ArgumentOutOfRangeException(nameof(DecimalMark), value, "It must be a point or a comma.");
    }
}
