using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.Emulation;

/// <summary>One sender on a tunnel. Its own socket towards the target tells its replies apart, as in a NAT.</summary>
internal sealed class RelayClient(int tunnel, UdpSocket upstream)
{
    public int Tunnel => tunnel;

    public UdpSocket Upstream => upstream;

    /// <summary>Where replies go, and from which address.</summary>
    public Envelope ReplyTo { get; set; }

    public Instant LastActive { get; set; }

    /// <summary>Its datagrams inside the underlay, which need the socket to stay open.</summary>
    public int InTransit { get; set; }
}
