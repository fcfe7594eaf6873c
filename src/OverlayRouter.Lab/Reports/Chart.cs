namespace OverlayRouter.Lab.Reports;

/// <summary>A plot as data. <paramref name="FileName"/> has no extension, and never comes from a user.</summary>
internal sealed record Chart(string FileName, string Title, Chart.Axis X, Chart.Axis Y, IReadOnlyList<Chart.Series> Curves)
{
    /// <summary>The curves are parts of a whole, drawn as bands on top of each other. They must share their x values.</summary>
    public bool IsStacked { get; init; }

    /// <summary>The title names the unit. A bound that is null follows the data.</summary>
    internal sealed record Axis(string Title, string CsvHeading)
    {
        public bool IsLogarithmic { get; init; }

        public double? Min { get; init; }

        public double? Max { get; init; }
    }

    /// <summary>A point with no y is a gap.</summary>
    internal sealed record Series(string Name, IReadOnlyList<(double X, double? Y)> Points)
    {
        /// <summary>Drawn as a broken line without colour, for what the other curves are measured against.</summary>
        public bool IsReference { get; init; }
    }
}
