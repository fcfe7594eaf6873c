using OverlayRouter.DataPlane.Transports;
using OverlayRouter.DataPlane.Tun;
using OverlayRouter.Engine.Budgets;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Sharding;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>All that a node's workers share. Any of them may use any part at any time.</summary>
internal sealed class Commons(int workers) : IShards
{
    /// <summary>Each is set by its worker.</summary>
    public Inbox[] Inboxes { get; } = new Inbox[workers];

    /// <summary>Set by the first worker, which reads the device.</summary>
    public TunPort Tun { get; set; } = null!;

    public SharedBudgets Budgets { get; } = new();

    public RemoteEndpoints Remotes { get; } = new();

    public UnderlayPorts Ports { get; } = new();

    public DropReason? Pass(int shard, in Handoff handoff, ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail = default) =>
        Inboxes[shard].TryAdd(handoff, head, tail) ? null : DropReason.WorkerBusy;
}
