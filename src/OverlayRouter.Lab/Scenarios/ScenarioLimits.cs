namespace OverlayRouter.Lab.Scenarios;

/// <summary>What a scenario file may not exceed.</summary>
internal static class ScenarioLimits
{
    public const int Links = 256;
    public const int Tunnels = 256;
    public const int LinksPerPath = 16;
    public const int Changes = 100_000;
    public const int TraceFileBytes = 64 << 20;
    public const double BurstLength = 1_000_000;

    /// <summary>Beyond this, bursts of one packet would leave no room for the packets between them.</summary>
    public const double BurstLoss = 0.5;

    public static DataRate MinRate => DataRate.FromMegabitsPerSecond(0.001);

    public static DataRate MaxRate => DataRate.FromMegabitsPerSecond(10_000);

    /// <summary>Each foreign packet is an event, and the emulator has to keep up with them.</summary>
    public static DataRate ForeignTraffic => DataRate.FromMegabitsPerSecond(2000);

    /// <summary>Also the limit of jitter, and of a buffer that is given as a time.</summary>
    public static Duration Delay => Duration.FromSeconds(60);

    public static DataSize Buffer => new(1 << 30);

    public static Duration MinPeriod => Duration.FromMilliseconds(1);

    public static Duration Timeline => Duration.FromSeconds(1000 * 3600);
}
