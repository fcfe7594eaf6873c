using OverlayRouter.Configuration;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Streams;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>How a node divides the heap that it is allowed. The runtime ends a process that needs more.</summary>
internal readonly record struct HeapLimit(long Bytes)
{
    public const int Mebibyte = 1 << 20;

    // The workers' packet stores together take one part in so many. Their streams may take twice that again.
    private const int Parts = 5;
    private const int MinStoreBytes = Mebibyte;

    // Rounded up from what a node was seen to need, with a reload under way.
    private const long BaseBytes = 8 * Mebibyte;
    private const long WorkerBytes = 8 * Mebibyte;
    private const long PeerBytes = 9000;
    private const long PeerFlowBytes = 600;
    private const long TunnelBytes = 20_000;

    /// <summary>The heap limit if there is one, which in a container is 75% of its memory, or else the machine's.</summary>
    public static HeapLimit OfThisProcess => new(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    /// <summary>For a node that chooses for itself, so that the workers' buffers take no more than the stores.</summary>
    public int MaxWorkers => (int)Math.Clamp(Bytes / Parts / WorkerBytes, 1, ConfigurationLimits.Workers);

    /// <summary>Tunnels that peers dial come on top, since the file does not list them.</summary>
    public static HeapLimit NeededBy(NodeConfiguration node, int workers)
    {
        var peers = node.Peers.Sum(peer => PeerBytes + (node.Flows.Count * PeerFlowBytes) + (peer.Tunnels.Count * TunnelBytes));
        var steady = BaseBytes + (workers * WorkerBytes) + peers;
        if (!node.Forwards.Any(forward => forward.IsTcp)
            && !node.Services.Any(service => service.IsTcp)
            && !node.Flows.Any(flow => flow.SplitsTcp))
        {
            return new(steady * Parts / (Parts - 1));
        }

        var mostForStreams = (long)workers * StreamMemory.Stores * PacketStore.MaxBytes;
        return new(Math.Min(steady * Parts / (Parts - 1 - StreamMemory.Stores), (steady + mostForStreams) * Parts / (Parts - 1)));
    }

    public int StoreBytesForEach(int workers) => (int)Math.Clamp(Bytes / Parts / workers, MinStoreBytes, PacketStore.MaxBytes);
}
