namespace OverlayRouter.Lab.Traffic;

internal enum TrafficPattern
{
    Poisson,
    Constant,

    /// <summary>30 bursts a second, each of 0.5 to 1.5 times the mean size.</summary>
    Video,

    /// <summary>A constant rate for a spell, and then silence for a spell. The spells' lengths are exponential.</summary>
    OnOff,

    /// <summary>As much as a <see cref="WindowSender"/> can. It has no schedule.</summary>
    Tcp,
}
