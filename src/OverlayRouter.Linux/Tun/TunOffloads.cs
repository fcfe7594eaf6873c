namespace OverlayRouter.Linux.Tun;

/// <summary>Which protocols cross the device in packets larger than its MTU, in both directions.</summary>
internal readonly record struct TunOffloads(bool Tcp, bool Udp)
{
    private const int ChecksumFlag = 0x01;
    private const int TcpFlags = 0x02 | 0x04 | 0x08;
    private const int UdpFlags = 0x20 | 0x40;

    /// <summary>As <c>TUNSETOFFLOAD</c> takes them.</summary>
    public int Flags => (Tcp ? ChecksumFlag | TcpFlags : 0) | (Udp ? ChecksumFlag | UdpFlags : 0);

    /// <summary>The most of these that the kernel accepts. One before 6.2 refuses UDP.</summary>
    public TunOffloads Negotiate(Func<TunOffloads, bool> tryEnable) =>
        new[] { this, this with { Udp = false }, default }.FirstOrDefault(tryEnable);
}
