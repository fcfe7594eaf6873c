namespace OverlayRouter.Lab.Reports;

/// <summary>A table of plain text, for a terminal or a page. The first column holds names, and the others figures.</summary>
internal sealed record TextTable(string Caption, IReadOnlyList<string> Headings, IReadOnlyList<IReadOnlyList<string>> Rows);
