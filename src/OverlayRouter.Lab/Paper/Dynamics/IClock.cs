namespace OverlayRouter.Lab.Paper.Dynamics;

internal interface IClock
{
    static IClock For(PacketTraffic traffic, Random random) =>
        traffic.Layout.Network.IsSlotted ? new SlottedClock(traffic, random) : new UniformisedClock(traffic, random);

    void Step();
}

/// <summary>What happened in one step of time, as far as it would have happened whatever the queues held.</summary>
/// <param name="Kind">Of event.</param>
/// <param name="Flow">The only one that it concerns, unless the kind is <see cref="StepKind.General"/>.</param>
/// <param name="Queue">The one that was offered a service.</param>
internal readonly record struct Step(StepKind Kind, int Flow = 0, int Queue = 0);

internal enum StepKind
{
    /// <summary>A whole slot, or a service that went to nobody. It concerns every flow.</summary>
    General,

    Arrival,

    Service,

    /// <summary>No packet moved, though the flow's arrivals may have changed their phase.</summary>
    Still,
}
