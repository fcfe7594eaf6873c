namespace OverlayRouter.Lab.Scenarios;

/// <summary>What a scenario file may not exceed.</summary>
internal static class ScenarioLimits
{
    public const int Links = 256;
    public const int Tunnels = 256;
    public const int LinksPerPath = 16;
    public const int Changes = 100_000;
    public const int TraceFileBytes = 64 << 20;
    public const int AllTracesBytes = 256 << 20;
    public const double BurstLength = 1_000_000;
    public const int Sources = 64;
    public const int PacketSizes = 64;

    /// <summary>An IPv4 header.</summary>
    public const int MinPacketBytes = 20;

    public const int MaxPacketBytes = 9000;

    /// <summary>Of one simulation, which keeps a record of each.</summary>
    public const int Packets = 10_000_000;

    /// <summary>What the links of one simulation may hold at a time.</summary>
    public const int BytesUnderWay = 1 << 30;

    /// <summary>Beyond this, bursts of one packet would leave no room for the packets between them.</summary>
    public const double BurstLoss = 0.5;

    public static DataRate MinRate => DataRate.FromMegabitsPerSecond(0.001);

    public static DataRate MaxRate => DataRate.FromMegabitsPerSecond(10_000);

    /// <summary>Each foreign packet is an event, and the emulator has to keep up with them.</summary>
    public static DataRate ForeignTraffic => DataRate.FromMegabitsPerSecond(2000);

    /// <summary>Also the limit of jitter, and of a buffer that is given as a time.</summary>
    public static Duration Delay => Duration.FromSeconds(60);

    public static DataSize Buffer => new(1 << 30);

    /// <summary>A smaller bucket would pass no full-sized packet.</summary>
    public static DataSize MinPolicerBurst => new(1500);

    public static Duration MinGrantInterval => Duration.FromMilliseconds(0.1);

    public static Duration MaxGrantInterval => Duration.FromSeconds(1);

    public static Duration MinPeriod => Duration.FromMilliseconds(1);

    public static Duration MinLength => Duration.FromSeconds(1);

    /// <summary>Of a simulation, of its warm-up, and of a period of on/off traffic.</summary>
    public static Duration Length => Duration.FromSeconds(3600);

    public static Duration Timeline => Duration.FromSeconds(1000 * 3600);
}
