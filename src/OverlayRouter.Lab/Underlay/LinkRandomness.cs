namespace OverlayRouter.Lab.Underlay;

/// <summary>The random streams of one direction of a link.</summary>
internal sealed record LinkRandomness(Random Loss, Random Jitter, Random Foreign)
{
    /// <summary>By link and then by direction. Every call gives the same streams anew.</summary>
    public static LinkRandomness[][] Of(UnderlaySettings settings)
    {
        var random = new Random(settings.Seed);
        return [.. settings.Links.Select(_ => new[] { Next(), Next() })];

        LinkRandomness Next() => new(random.Fork(), random.Fork(), random.Fork());
    }
}
