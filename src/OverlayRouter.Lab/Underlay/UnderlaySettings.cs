namespace OverlayRouter.Lab.Underlay;

/// <summary>Links, and the paths across them. A path lists indices of links in the forward direction.</summary>
internal sealed record UnderlaySettings(IReadOnlyList<LinkSettings> Links, IReadOnlyList<IReadOnlyList<int>> Paths)
{
    public const int DefaultSeed = 1;

    /// <summary>Changes that fall on the same instant happen in the order of this list.</summary>
    public IReadOnlyList<LinkChange> Timeline { get; init; } = [];

    public int Seed { get; init; } = DefaultSeed;

    /// <summary>Links side by side: path i crosses link i alone.</summary>
    public static UnderlaySettings Parallel(params IReadOnlyList<LinkSettings> links) =>
        new(links, [.. Enumerable.Range(0, links.Count).Select(link => new[] { link })]);
}
