namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>The segments from <paramref name="Start"/> up to but excluding <paramref name="End"/>.</summary>
internal readonly record struct SackBlock(int Start, int End);

/// <summary>An acknowledgement. Segments are all of one size, and are numbered from zero.</summary>
/// <param name="Next">Every segment before this one has arrived.</param>
/// <param name="Echo">The number of a transmission, echoed by the rules for timestamps (RFC 7323).</param>
/// <param name="Duplicate">A segment that arrived again (RFC 2883), or -1.</param>
/// <param name="First">The block that grew last. A block that is not needed is empty.</param>
/// <param name="Second">The block that grew before that.</param>
/// <param name="Third">The last that fits beside a timestamp.</param>
internal readonly record struct TcpAck(int Next, int Echo, int Duplicate, SackBlock First, SackBlock Second, SackBlock Third)
{
    /// <summary>As an IPv4 packet with timestamps.</summary>
    public const int Bytes = 52;
}
