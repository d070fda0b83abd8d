namespace Qmr.Fast.IO.Problems;

/// <summary>The processes that read one problem together, each keeping some consecutive measurements.</summary>
internal interface ISharing
{
    /// <summary>This process's measurements, of so many in all.</summary>
    (int First, int Count) ShareOf(int count);

    /// <summary>Waits for the others, and throws unless all have got this far and found the same facts.</summary>
    void Agree(string facts);

    /// <summary>Leaves every process with the largest of each value.</summary>
    void Max(Span<double> values);
}
