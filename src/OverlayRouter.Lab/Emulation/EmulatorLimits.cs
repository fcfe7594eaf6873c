namespace OverlayRouter.Lab.Emulation;

internal sealed record EmulatorLimits
{
    public int ClientsPerTunnel { get; init; } = 256;

    /// <summary>How long a client is remembered after its last datagram in either direction.</summary>
    public Duration IdleTimeout { get; init; } = Duration.FromSeconds(120);

    /// <summary>The memory for all datagrams that are queued or propagating.</summary>
    public DataSize Memory { get; init; } = new(512 << 20);
}
