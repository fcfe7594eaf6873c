namespace OverlayRouter.Configuration;

/// <summary>The kernel's offloads that the node may use. One that the kernel refuses is done without.</summary>
internal sealed record OffloadConfiguration(bool UdpSend = true, bool UdpReceive = true, bool TunTcp = true, bool TunUdp = true);
