namespace Qmr.Fast.IO;

/// <summary>The axis of A that counts the measurements.</summary>
public enum MeasurementAxis
{
    /// <summary>A is n×p×p, n×p², n×p or n×k×p.</summary>
    First,

    /// <summary>A is p×p×n, p²×n, p×n or k×p×n. Nothing is conjugated.</summary>
    Last,
}
