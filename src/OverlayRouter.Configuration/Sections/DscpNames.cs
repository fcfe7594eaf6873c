namespace OverlayRouter.Configuration.Sections;

/// <summary>The names in IANA's registry of differentiated services code points.</summary>
internal static class DscpNames
{
    public const int Max = 63;

    public static IReadOnlyDictionary<string, int> Numbers { get; } = new Dictionary<string, int>(
    [
        .. from precedence in Enumerable.Range(0, 8) select KeyValuePair.Create($"cs{precedence}", precedence * 8),
        .. from queue in Enumerable.Range(1, 4)
           from drop in Enumerable.Range(1, 3)
           select KeyValuePair.Create($"af{queue}{drop}", (queue * 8) + (drop * 2)),
        new("ef", 46),
        new("voice-admit", 44),
        new("le", 1),
    ]);
}
