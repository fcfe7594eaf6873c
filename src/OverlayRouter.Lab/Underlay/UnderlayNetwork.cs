namespace OverlayRouter.Lab.Underlay;

/// <summary>A packet that reached the far end of its path.</summary>
internal readonly record struct Delivery<TPacket>(Instant At, int Path, Direction Direction, TPacket Packet);

/// <summary>
/// A whole underlay, with no I/O and no clock of its own. A driver calls <see cref="Send"/> as packets enter and
/// <see cref="Advance"/> at <see cref="NextEvent"/>. What happens to a packet depends only on the seed and on when packets
/// were sent, not on how often or how punctually the driver advances.
/// </summary>
internal sealed class UnderlayNetwork<TPacket>
{
    private readonly OneWayLink<Travelling>[] _links;
    private readonly OneWayLink<Travelling>[][] _routes;
    private readonly Timeline _timeline;
    private readonly EventQueue<Travelling> _betweenLinks = new();
    private readonly EventQueue<Travelling> _arriving = new();
    private Instant _now;

    /// <summary>The timeline and traces count from <paramref name="start"/>. The callback is told of every loss.</summary>
    public UnderlayNetwork(UnderlaySettings settings, Instant start, Action<TPacket, LinkDrop>? dropped = null)
    {
        var random = LinkRandomness.Of(settings);
        var directions = Enum.GetValues<Direction>();
        _now = start;
        _timeline = new Timeline(settings.Timeline, start);
        _links =
        [
            .. from link in settings.Links.Index()
               from direction in directions
               let own = random[link.Index][(int)direction]
               select new OneWayLink<Travelling>(
                   link.Item[direction], start, own, PassOn, (lost, reason) => dropped?.Invoke(lost.Packet, reason)),
        ];
        _routes =
        [
            .. from path in settings.Paths
               from direction in directions
               let hops = direction == Direction.Forward ? path : path.Reverse()
               select hops.Select(link => _links[Slot(link, direction)]).ToArray(),
        ];
    }

    /// <summary>No packet is delivered before this, though none need be then. <see cref="Instant.Never"/> when idle.</summary>
    public Instant NextEvent
    {
        get
        {
            var next = Instant.Min(_timeline.Next, Instant.Min(_betweenLinks.Next, _arriving.Next));
            foreach (var link in _links)
            {
                // What leaves a queue is not seen until it has crossed the link, so the driver need not wake for it.
                next = Instant.Min(next, link.NextStep + link.Conditions.Delay);
            }

            return next;
        }
    }

    public LinkCounters Counters(int link, Direction direction) => _links[Slot(link, direction)].Counters;

    /// <summary>
    /// Puts a datagram with <paramref name="payloadBytes"/> of UDP payload on a path. <paramref name="port"/> is the dialling
    /// end's, in either direction.
    /// </summary>
    public void Send(Instant now, int path, Direction direction, int payloadBytes, TPacket packet, int port = 0)
    {
        RunUntil(now);
        Enter(_now, new Travelling(path, port, direction, Hop: 0, payloadBytes + Datagram.HeaderBytes, packet));
    }

    /// <summary>Hands over, in order, every packet that has arrived by <paramref name="now"/>. The callback may send.</summary>
    public void Advance(Instant now, Action<Delivery<TPacket>> deliver)
    {
        RunUntil(now);
        while (_arriving.Next <= now)
        {
            var at = _arriving.Next;
            var arrived = _arriving.Take();
            deliver(new Delivery<TPacket>(at, arrived.Path, arrived.Direction, arrived.Packet));
        }
    }

    /// <summary>Changes a link outside the timeline: one direction, or both if <paramref name="direction"/> is null.</summary>
    public void Change(Instant now, int link, ConditionsPatch patch, Direction? direction = null)
    {
        RunUntil(now);
        Apply(_now, link, patch, direction);
    }

    private static int Slot(int index, Direction direction) => (2 * index) + (int)direction;

    private void RunUntil(Instant now)
    {
        _now = Instant.Max(_now, now);
        while (true)
        {
            var link = FirstToStep();
            var at = Instant.Min(link.NextStep, Instant.Min(_timeline.Next, _betweenLinks.Next));
            if (at > _now)
            {
                return;
            }

            if (at == _timeline.Next)
            {
                var change = _timeline.Take();
                Apply(at, change.Link, change.Patch, change.Direction);
            }
            else if (at == link.NextStep)
            {
                link.Step();
            }
            else
            {
                Enter(at, _betweenLinks.Take());
            }
        }
    }

    private OneWayLink<Travelling> FirstToStep()
    {
        var first = _links[0];
        foreach (var link in _links)
        {
            if (link.NextStep < first.NextStep)
            {
                first = link;
            }
        }

        return first;
    }

    private void Apply(Instant now, int link, ConditionsPatch patch, Direction? direction)
    {
        if (direction != Direction.Reverse)
        {
            _links[Slot(link, Direction.Forward)].Change(now, patch);
        }

        if (direction != Direction.Forward)
        {
            _links[Slot(link, Direction.Reverse)].Change(now, patch);
        }
    }

    private OneWayLink<Travelling>[] RouteOf(Travelling packet) => _routes[Slot(packet.Path, packet.Direction)];

    private void Enter(Instant now, Travelling packet) =>
        RouteOf(packet)[packet.Hop].Enqueue(now, new PathPort(packet.Path, packet.Port), packet.Bytes, packet);

    private void PassOn(Instant at, Travelling packet)
    {
        var nextHop = packet.Hop + 1;
        (nextHop < RouteOf(packet).Length ? _betweenLinks : _arriving).Add(at, packet with { Hop = nextHop });
    }

    private readonly record struct Travelling(int Path, int Port, Direction Direction, int Hop, int Bytes, TPacket Packet);
}
