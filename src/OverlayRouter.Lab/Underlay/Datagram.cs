namespace OverlayRouter.Lab.Underlay;

/// <summary>What the network below adds to a UDP payload.</summary>
internal static class Datagram
{
    /// <summary>An IPv4 header and a UDP header.</summary>
    public const int HeaderBytes = 28;

    /// <summary>Ethernet's MTU, headers included.</summary>
    public const int FullSizeBytes = 1500;
}
