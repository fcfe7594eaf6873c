namespace OverlayRouter.Lab.Underlay;

internal static class RandomExtensions
{
    /// <summary>A gap between two events of a Poisson process.</summary>
    public static Duration NextExponential(this Random random, Duration mean) => mean * -Math.Log(1 - random.NextDouble());

    /// <summary>A stream of its own, so that how often one part draws does not change what another part sees.</summary>
    public static Random Fork(this Random random) => new(random.Next());
}
