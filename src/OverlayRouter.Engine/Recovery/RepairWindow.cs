using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Coding;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Recovery;

/// <summary>
/// The packets of one flow that are at risk and can still be in time. The price says how many repairs the window is worth, and
/// each packet has that many spread over its life. So a steady flow gets a sliding code, and a burst or a last packet a block.
/// </summary>
internal sealed class RepairWindow(int flow, PacketStore store, TrackedPackets tracker)
{
    // The plan is reviewed after so many packets or so much time, whichever comes first.
    private const int ReviewPackets = 8;

    // A wait in the node of this part of a packet's slack is no sign of congestion.
    private const double ShortWait = 0.125;

    private long _storedBytes;
    private long _open;
    private long _reviewed;

    public int Flow => flow;

    public RepairLog Log { get; } = new(tracker);

    public Instant DueAt { get; private set; } = Instant.Never;

    /// <summary>While the flow's packets queue in the node, a repair waits until their tunnel would fall idle.</summary>
    public Instant RoomAt { get; private set; }

    /// <summary>The oldest packet that a repair would cover.</summary>
    public ref SentSource Oldest => ref Log.Sources[_open];

    public static bool Takes(in OutboundPacket packet) => Symbols.Overhead + packet.BodyLength <= Symbols.MaxLength;

    /// <returns>The packet's number in the log, or null if there is no memory for it.</returns>
    public long? Add(
        Instant now, Tunnel tunnel, TrackedPacket tracked, in OutboundPacket packet, in Numbering numbering,
        in Prospects prospects)
    {
        if (store.Borrow(Symbols.Overhead + packet.BodyLength, ref _storedBytes) is not { } symbol)
        {
            return null;
        }

        var writer = new WireWriter(Symbols.Begin(symbol.Body));
        numbering.Write(ref writer, packet.Type);
        writer.Bytes(packet.Head);
        writer.Bytes(packet.Tail);
        symbol.TrafficClass = packet.TrafficClass;
        tracked.InWindow++;
        var hasQueued = tracked.Sent == 1 && now - tracked.EnteredAt > prospects.Slack * ShortWait;
        RoomAt = hasQueued ? now + tunnel.Estimator.Wait(now) : RoomAt;
        DueAt = Instant.Min(DueAt, Log.Sources.Next - _reviewed >= ReviewPackets - 1 ? now : now + Scales.Granularity);
        return Log.Sources.Add(new SentSource(tracked, tunnel, now, prospects.Miss)
        {
            RepairBy = prospects.RepairBy,
            CoverUntil = prospects.CoverUntil,
            FirstRepair = Log.Repairs.Next,
            Symbol = symbol,
        });
    }

    public SourceHead Head(long number) => new(flow, (uint)number, Log.Sources[number].Packet.Account.Deadline);

    /// <summary>Lets go of what is safe or too late, and plans the next repair.</summary>
    /// <returns>Whether that is due. The caller then sends it or calls <see cref="Postpone"/>.</returns>
    public bool Review(Instant now)
    {
        var sources = Log.Sources;
        while (_open < sources.Next
            && (!Oldest.IsAtRisk || now > Oldest.CoverUntil || sources.Next - _open > RepairHead.MaxCount))
        {
            store.Return(Oldest.Symbol!, ref _storedBytes);
            sources[_open++].Symbol = null;
        }

        _reviewed = sources.Next;
        DueAt = _open < sources.Next ? NextRepairAt(now) : Instant.Never;
        var isDue = DueAt <= now && _open < sources.Next;
        DueAt = isDue || _open == sources.Next ? DueAt : Instant.Min(DueAt, LastCoverUntil(now) + Scales.Granularity);
        return isDue;
    }

    public void Postpone(Instant now) => DueAt = now + Scales.Granularity;

    public void Settle() => Log.Settle(_open);

    /// <summary>The length of the next repair's sum, and the tunnel that most of the window's packets have taken.</summary>
    public (int Length, Tunnel Usual) Survey()
    {
        var (length, usual, lead) = (0, Oldest.Tunnel, 0);
        for (var number = _open; number < Log.Sources.Next; number++)
        {
            length = Math.Max(length, Log.Sources[number].Symbol!.Length);
            Vote(Log.Sources[number].Tunnel);
        }

        for (var number = Oldest.FirstRepair; number < Log.Repairs.Next; number++)
        {
            Vote(Log.Repairs[number].Tunnel);
        }

        return (length, usual);

        void Vote(Tunnel tunnel) => (usual, lead) = tunnel == usual || lead == 0 ? (tunnel, lead + 1) : (usual, lead - 1);
    }

    /// <summary>Writes the body of a Repair frame, which must have the length that <see cref="Survey"/> calls for.</summary>
    /// <returns>The repair's number in the log.</returns>
    public long Write(Instant now, Tunnel tunnel, Span<byte> body)
    {
        var head = new RepairHead(Head(_open), (int)(Log.Sources.Next - _open), (byte)Log.Repairs.Next);
        var writer = new WireWriter(body);
        head.Write(ref writer);
        var sum = body[RepairHead.Length..];
        sum.Clear();
        for (var number = _open; number < Log.Sources.Next; number++)
        {
            GaloisField.AddMultiple(sum, Log.Sources[number].Symbol!.Body, Symbols.Coefficient(head.Key, number));
        }

        return Log.Repairs.Add(new SentRepair(_open, Log.Sources.Next, tunnel, now));
    }

    private Instant LastCoverUntil(Instant now) =>
        Instant.Max(now, Instant.Max(Oldest.CoverUntil, Log.Sources[Log.Sources.Next - 1].CoverUntil));

    private Instant NextRepairAt(Instant now)
    {
        // What came too late to share the oldest packet's repairs is planned for once that has left.
        var (sources, misses, longest, end) = (Log.Sources, 0.0, 0, _open);
        for (; end < sources.Next && sources[end].SentAt <= Oldest.RepairBy; end++)
        {
            misses += sources[end].IsAtRisk ? sources[end].Miss : 0;
            longest = Math.Max(longest, sources[end].Symbol!.Length - Symbols.Overhead);
        }

        var count = (int)(end - _open);
        var model = new LossModel(count, misses / count, Oldest.Tunnel.Estimator.Congestion.Losses.Record.RunLength);
        var (price, sent) = (Oldest.Packet.Account.RepairPrice(longest), (int)(Log.Repairs.Next - Oldest.FirstRepair));

        // Repairs that have left may make a few more worth while for the oldest packets, but not for those that lack them.
        var (usual, oldest) = (model.BestRepairs(0, price), model.BestRepairs(sent, price));
        var dueAt = end < sources.Next ? Oldest.CoverUntil + Scales.Granularity : Instant.Never;
        for (var number = _open; number < end; number++)
        {
            ref var source = ref sources[number];
            var wanted = source.FirstRepair == Oldest.FirstRepair ? oldest : usual;
            var part = (Log.Repairs.Next - source.FirstRepair + 1.0) / wanted;
            if (part <= 1 && source.IsAtRisk && now <= source.CoverUntil)
            {
                // In a fast flow a packet's life ends when later ones crowd it out of the window.
                var isCrowded = sources.Next - number >= (RepairHead.MaxCount - ReviewPackets) * part;
                dueAt = Instant.Min(dueAt, isCrowded ? now : source.SentAt + ((source.RepairBy - source.SentAt) * part));
            }
        }

        return dueAt;
    }
}
