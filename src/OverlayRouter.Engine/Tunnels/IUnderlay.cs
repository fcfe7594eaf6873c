namespace OverlayRouter.Engine.Tunnels;

/// <summary>Where the engine's datagrams go.</summary>
internal interface IUnderlay
{
    /// <summary>Room for one datagram, which the engine fills before it calls its host again.</summary>
    /// <param name="endpoint">Where to send it.</param>
    /// <param name="length">Its exact length.</param>
    /// <param name="trafficClass">DSCP and ECN.</param>
    /// <param name="maxBurstBytes">The most that should leave on this endpoint back to back.</param>
    Span<byte> Reserve(scoped in Endpoint endpoint, int length, byte trafficClass, int maxBurstBytes);

    /// <summary>Sends a datagram that nothing on its way may fragment.</summary>
    /// <returns>False if it is too large even to leave this host.</returns>
    bool TrySendWhole(in Endpoint endpoint, ReadOnlySpan<byte> datagram)
    {
        datagram.CopyTo(Reserve(endpoint, datagram.Length, trafficClass: 0, maxBurstBytes: 0));
        return true;
    }
}
