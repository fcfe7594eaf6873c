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

internal static class RandomExtensions
{
    /// <summary>A gap between two events of a Poisson process.</summary>
    public static Duration NextExponential(this Random random, Duration mean) => mean * -Math.Log(1 - random.NextDouble());

    /// <summary>A stream of its own, so that how often one part draws does not change what another part sees.</summary>
    public static Random Fork(this Random random) => new(random.Next());
}
