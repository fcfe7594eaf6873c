namespace OverlayRouter.Lab.Traffic;

internal enum TrafficPattern
{
    Poisson,
    Constant,

    /// <summary>30 bursts a second, each of 0.5 to 1.5 times the mean size.</summary>
    Video,
}
