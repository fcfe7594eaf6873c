namespace OverlayRouter.Linux.Udp;

/// <summary>
/// How a datagram came or is to go. Answering with the envelope of a request answers from the address that was contacted.
/// </summary>
/// <param name="Remote">The other end.</param>
/// <param name="Local">This host's address, mapped like the remote one. Zero lets the kernel choose.</param>
/// <param name="TrafficClass">DSCP and ECN.</param>
internal readonly record struct Envelope(SocketEndpoint Remote, UInt128 Local = default, byte TrafficClass = 0);
