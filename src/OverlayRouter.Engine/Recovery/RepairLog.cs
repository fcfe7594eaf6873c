using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Recovery;

/// <summary>
/// A flow's source and repair packets, until their fates are known. The reports tell what the receiver has been able to
/// restore, so it need not say.
/// </summary>
internal sealed class RepairLog(TrackedPackets tracker)
{
    private int _lost;

    public NumberedQueue<SentSource> Sources { get; } = new();

    public NumberedQueue<SentRepair> Repairs { get; } = new();

    public void OnSourceOutcome(long number, bool hasArrived)
    {
        Sources[number].Fate = hasArrived ? PacketFate.Arrived : PacketFate.Lost;
        _lost += hasArrived ? 0 : 1;
    }

    public void OnRepairOutcome(long number, in PacketOutcome outcome)
    {
        ref var repair = ref Repairs[number];
        repair.Fate = outcome.Fate == PacketFate.Lost ? PacketFate.Lost : PacketFate.Arrived;
        repair.ArrivedAt = repair.SentAt + (outcome.Delay ?? Duration.Zero);
    }

    /// <summary>Counts what has been restored, and forgets what nothing can change any more.</summary>
    /// <param name="open">The oldest source that a further repair may cover.</param>
    public void Settle(long open)
    {
        var awaitedSince = _lost > 0 ? Solve() : Instant.Never;
        while (Sources.First < open && Sources[Sources.First] is { Fate: not PacketFate.InFlight } source)
        {
            if (source.Fate == PacketFate.Lost)
            {
                if (!source.IsRestored && awaitedSince < source.Deadline)
                {
                    break;
                }

                // The repair that was spent on it is of no use to later ones.
                _lost--;
                if (source.Pivot is { } spent)
                {
                    Repairs[spent].Fate = PacketFate.Lost;
                }
            }

            Sources.RemoveFirst();
            tracker.OnLeftWindow(source.Packet);
        }

        while (Repairs.First < Repairs.Next
            && Repairs[Repairs.First] is { Fate: not PacketFate.InFlight } repair && repair.End <= Sources.First)
        {
            Repairs.RemoveFirst();
        }
    }

    /// <summary>
    /// Elimination by counting. Each missing source takes the earliest spare repair that covers it, and is restored if all the
    /// later ones in that repair are.
    /// </summary>
    /// <returns>When the oldest packet was sent that is still in flight.</returns>
    private Instant Solve()
    {
        var (spare, awaitedSince) = (Repairs.First, Instant.Never);
        for (var number = Sources.First; number < Sources.Next; number++)
        {
            ref var source = ref Sources[number];
            while (spare < Repairs.Next && (Repairs[spare].Fate != PacketFate.Arrived || Repairs[spare].End <= number))
            {
                spare++;
            }

            var isCovered = spare < Repairs.Next && Repairs[spare].First <= number;
            source.Pivot = source.Fate != PacketFate.Arrived && isCovered ? spare++ : null;
            awaitedSince = source.Fate == PacketFate.InFlight ? Instant.Min(awaitedSince, source.SentAt) : awaitedSince;
        }

        for (var number = Repairs.First; number < Repairs.Next; number++)
        {
            ref var repair = ref Repairs[number];
            awaitedSince = repair.Fate == PacketFate.InFlight ? Instant.Min(awaitedSince, repair.SentAt) : awaitedSince;
        }

        Substitute();
        return awaitedSince;
    }

    private void Substitute()
    {
        // The nearest later source that is missing, and when it was restored.
        var later = (Number: long.MaxValue, At: Instant.Never);
        for (var number = Sources.Next - 1; number >= Sources.First; number--)
        {
            ref var source = ref Sources[number];
            if (source.Fate == PacketFate.Arrived)
            {
                continue;
            }

            later = (number, source.Pivot is { } pivot && Repairs[pivot] is var repair
                ? Instant.Max(repair.ArrivedAt, later.Number < repair.End ? later.At : Instant.LongAgo)
                : Instant.Never);
            if (later.At < Instant.Never && source is { Fate: PacketFate.Lost, IsRestored: false })
            {
                source.IsRestored = true;
                tracker.OnDelivered(source.Packet, later.At - source.Packet.EnteredAt, ArrivedBy.Repair);
            }
        }
    }
}

/// <param name="Packet">What it carries.</param>
/// <param name="Tunnel">The one that it took.</param>
/// <param name="SentAt">When it left.</param>
/// <param name="Miss">The chance that it is lost or late.</param>
internal record struct SentSource(TrackedPacket Packet, Tunnel Tunnel, Instant SentAt, double Miss)
{
    public required Instant RepairBy { get; init; }

    /// <inheritdoc cref="Prospects.CoverUntil"/>
    public required Instant CoverUntil { get; init; }

    /// <summary>The number of the first repair that was sent after it.</summary>
    public required long FirstRepair { get; init; }

    /// <summary>Null once no further repair will cover it.</summary>
    public StoredPacket? Symbol { get; set; }

    public PacketFate Fate { get; set; }

    /// <summary>While it is missing, the repair that would restore it.</summary>
    public long? Pivot { get; set; }

    public bool IsRestored { get; set; }

    public readonly Instant Deadline => Packet.EnteredAt + Packet.Account.Deadline;

    public readonly bool IsAtRisk => Fate != PacketFate.Arrived && !IsRestored;
}

/// <summary>It covers the sources from <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal record struct SentRepair(long First, long End, Tunnel Tunnel, Instant SentAt)
{
    public PacketFate Fate { get; set; }

    public Instant ArrivedAt { get; set; }
}
