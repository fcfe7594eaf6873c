using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>Links side by side, each the same in both directions.</summary>
internal static class LinkSets
{
    public static IReadOnlyList<LinkSettings> Uneven { get; } = Of(("near", 10, 10), ("middle", 20, 30), ("far", 50, 60));

    public static IReadOnlyList<LinkSettings> Equal { get; } = Of(("first", 20, 20), ("second", 20, 20), ("third", 20, 20));

    public static IReadOnlyList<LinkSettings> Lopsided { get; } = Of(("near", 50, 10), ("far", 2, 80));

    public static IReadOnlyList<LinkSettings> SlowIsWide { get; } = Of(("near", 5, 10), ("far", 60, 70));

    public static IReadOnlyList<LinkSettings> Satellite { get; } = Of(("ground", 20, 10), ("satellite", 30, 280));

    public static IReadOnlyList<LinkSettings> Single { get; } = Of(("shared", 20, 20));

    public static IReadOnlyList<LinkSettings> Shallow { get; } =
        [.. Uneven.Select(link => link with { Buffer = BufferSize.Of(Duration.FromMilliseconds(20)) })];

    /// <summary>With the jitter of the reference scenario <c>noisy</c>, but here packets overtake each other.</summary>
    public static IReadOnlyList<LinkSettings> Jittery { get; } =
    [
        .. Uneven.Zip([4, 10, 10], (link, jitterMs) =>
            new LinkSettings(link.Name, link.Forward with { Jitter = Duration.FromMilliseconds(jitterMs), Reorder = true })),
    ];

    private static LinkSettings[] Of(params (string Name, int Megabits, int DelayMs)[] links) =>
    [
        .. links.Select(link => new LinkSettings(
            link.Name,
            new LinkConditions(DataRate.FromMegabitsPerSecond(link.Megabits), Duration.FromMilliseconds(link.DelayMs)))),
    ];
}
