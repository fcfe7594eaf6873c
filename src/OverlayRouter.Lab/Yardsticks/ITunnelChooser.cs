namespace OverlayRouter.Lab.Yardsticks;

/// <summary>What takes the engine's place in a <see cref="YardstickRun"/>.</summary>
internal interface ITunnelChooser
{
    /// <summary>Time has passed, with or without packets.</summary>
    void Advance(Instant now);

    /// <summary>One of the source's tunnels, as an index into the scenario's. The datagram is then sent on it.</summary>
    int Choose(Instant now, int source, int payloadBytes);
}
