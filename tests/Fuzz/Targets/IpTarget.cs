using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>An IP packet, as it is and mended. One that is accepted must still be so with a mark of congestion.</summary>
internal sealed class IpTarget : ITarget
{
    public IEnumerable<byte[]> Seeds() => IpPackets.Samples.Select(packet => packet.ToBytes());

    public void Run(byte[] input)
    {
        Check([.. input]);
        IpPackets.Mend(input);
        Check(input);
    }

    private static void Check(byte[] packet)
    {
        if (IpHeader.TryParse(packet, out var header))
        {
            Invariant.Require(header.TransportStart <= packet.Length);
            Ecn.Set(packet, Ecn.Congested);
            Invariant.Require(IpHeader.TryParse(packet, out var marked));
            Invariant.Require(marked.Key == header.Key && marked.TrafficClass == (header.TrafficClass | Ecn.Congested));
        }
    }
}
