using OverlayRouter.Control;
using OverlayRouter.Engine.Budgets;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Receive;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Send;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>
/// Everything about one other node. Its parts each do one job; this class passes events between them and keeps their time.
/// </summary>
internal sealed class Peer : PeerEntry, IPeer
{
    // Silence for this long beyond a round trip suggests that the peer has restarted and lost the session.
    private static readonly Duration MaxSilence = Duration.FromMilliseconds(500);

    private readonly RouterContext _context;
    private readonly Dispatcher _dispatcher;
    private readonly FrameHandler _frames;
    private readonly ChangeAnnouncer _changes;

    public Peer(RouterContext context, PeerSettings settings)
        : base(settings)
    {
        _context = context;
        Incarnation = context.Entropy.NextUInt64();
        Mac = new HandshakeMac(settings.PublicKey);
        Retransmitter = new Retransmitter(context, this);
        Controller = new Controller(context.Settings.Controller, [], Retransmitter);
        var hasGreaterKey = context.Settings.Identity.PublicKey.Bytes.SequenceCompareTo(settings.PublicKey.Bytes) > 0;
        Tunnels = new TunnelSet(Controller, context.Entropy, hasGreaterKey, context.Settings.FirstSequence, context.Remotes);
        Sessions = new PeerSessions(context.Sessions);
        Initiator = new Initiator(context, this);
        Transmitter = new Transmitter(context, this);
        Reporter = new Reporter(context, this);
        Prober = new Prober(context, this);
        ReorderBuffer = new ReorderBuffer(context, this);
        Reassembler = new Reassembler(context, this);
        BudgetClient = new BudgetClient(context, this);
        BudgetServer = new BudgetServer(context, this);
        Counters = new FlowCounters(context, this);
        _dispatcher = new Dispatcher(context, this);
        _frames = new FrameHandler(context, this);
        _changes = new ChangeAnnouncer(context, this);
        Configure([.. Enumerable.Range(0, context.Flows.Slots.Count)]);
    }

    public ulong Incarnation { get; private set; }

    /// <summary>That of the session last adopted.</summary>
    public ulong? RemoteIncarnation { get; private set; }

    public bool IsRemoved { get; private set; }

    public HandshakeMac Mac { get; }

    public Controller Controller { get; }

    public TunnelSet Tunnels { get; }

    public PeerSessions Sessions { get; }

    public Initiator Initiator { get; }

    public InitiationHistory Initiations { get; } = new();

    public Transmitter Transmitter { get; }

    public Reporter Reporter { get; }

    public Prober Prober { get; }

    public Retransmitter Retransmitter { get; }

    public ReorderBuffer ReorderBuffer { get; }

    public Reassembler Reassembler { get; }

    public BudgetClient BudgetClient { get; }

    public BudgetServer BudgetServer { get; }

    public FlowCounters Counters { get; }

    public Activity Activity { get; } = new();

    public long RekeyAfterPackets => _context.Settings.RekeyAfterPackets;

    /// <summary>Belongs to <see cref="PeerTimers"/>.</summary>
    public Instant Deadline { get; set; } = Instant.Never;

    public void Send(Instant now, in OutboundPacket packet, bool isUpkeep = false)
    {
        if (!isUpkeep)
        {
            OnTraffic(now, packet.Label.IsRelayed);
        }

        BudgetClient.OnPacket(packet.Label);
        _dispatcher.Send(now, packet);
    }

    public bool IsBusy(Instant now) => Activity.IsBusy(now);

    public Tunnel Dial(string name, TunnelTraits traits) => Tunnels.Dial(name, traits);

    public void SetEndpoint(Instant now, Tunnel tunnel, Endpoint? endpoint)
    {
        var isRedial = tunnel is { IsDialled: true, Endpoint: not null };
        tunnel.Mtu = endpoint is { } next && tunnel.Endpoint?.LeadsToSameHost(next) == true ? tunnel.Mtu : new PathMtu();
        tunnel.Endpoint = endpoint;
        if (endpoint is null)
        {
            tunnel.Estimator.GiveUp();
            Controller.Advance(now);
        }
        else if (isRedial)
        {
            // A dead tunnel is dialled again and again, and must stay cheap.
            tunnel.Probes.Hasten();
            Initiator.Hasten(tunnel);
        }
        else
        {
            tunnel.Probes.ProbeNow();
            Initiator.ResetBackoff();
        }

        WakeBy(now);
    }

    public void Describe(Instant now, Tunnel tunnel, TunnelTraits traits)
    {
        if (tunnel.Control.Traits != traits)
        {
            (tunnel.Control.Traits, tunnel.Announcements) = (traits, RetireQueue.Repeats);
            SpreadNews(now);
        }
    }

    public void Retire(Instant now, Tunnel tunnel)
    {
        Tunnels.Retire(now, tunnel);
        SpreadNews(now);
    }

    /// <summary>Follows the router's settings.</summary>
    /// <param name="opened">The slots that have a new flow, in ascending order.</param>
    public void Configure(IReadOnlyList<int> opened)
    {
        Controller.Configure(_context.Settings.Controller);
        foreach (var (slot, flow) in _context.Flows.Slots.Index())
        {
            if (opened.Contains(slot))
            {
                Controller.OpenFlow(slot, flow.DelayTarget);
                Counters.OpenFlow(slot);
                _changes.OpenFlow(slot);
            }

            Controller.Flows[slot].DelayTarget = flow.DelayTarget;
            Retransmitter.Configure(slot, flow, isNew: opened.Contains(slot));
        }

        _dispatcher.FollowFlows();
        BudgetClient.FollowFlows();
    }

    public void Close(Instant now)
    {
        (IsRemoved, Deadline) = (true, Instant.Never);
        ForgetSessions();
        foreach (var tunnel in Tunnels.All)
        {
            SetEndpoint(now, tunnel, null);
        }

        ForgetPackets();
        _dispatcher.Clear(now);
        BudgetServer.Expire(Instant.Never);
    }

    public Tunnel? Quickest(Instant now, Tunnel? except = null) =>
        Controller.Selector.Quickest(now, except?.Control) is { } quickest ? Tunnels.Find(quickest.Id) : null;

    /// <summary>Takes the frames of a packet that opened under one of this peer's sessions.</summary>
    public DropReason? Receive(
        Instant now, Session session, in DataHeader header, Span<byte> frames, in Endpoint from, byte outerClass)
    {
        if (!session.IsConfirmed)
        {
            Adopt(now, session);
        }

        if (Tunnels.FindOrLearn(now, header, frames) is not { } tunnel)
        {
            return DropReason.UnknownTunnel;
        }

        if (!tunnel.Replays.TryAccept(header.Sequence))
        {
            return DropReason.Replayed;
        }

        tunnel.Arrivals.Add(now, header.Sequence);
        tunnel.Heard = (now, from.IsRelayed ? null : from.Socket);
        Activity.OnHeard();
        Initiator.ResetBackoff();
        var isWellFormed = _frames.Handle(new Arrival(now, tunnel, header.Sequence, outerClass, from.IsRelayed), frames);
        if (tunnel is { Validation: { } validation, IsRetired: false }
            && tunnel.Endpoint != from
            && header.Sequence + 1 == tunnel.Replays.Next
            && validation.Observe(now, from, DataHeader.Overhead + frames.Length)
            && Sessions.Current(now) is { } current)
        {
            Prober.Challenge(now, current, tunnel, validation, from);
        }

        WakeBy(Reporter.DueAt);
        return isWellFormed ? null : DropReason.Malformed;
    }

    public void OnTraffic(Instant now, bool isRelayed)
    {
        if (Activity.OnTraffic(now, isRelayed))
        {
            WakeBy(now);
        }
    }

    public void OnTunnelsChanged(Instant now)
    {
        _changes.Announce();
        _dispatcher.Release(now);
    }

    /// <summary>We have answered the peer's initiation.</summary>
    public void OnAnswered(Instant now, Session session, ReadOnlySpan<byte> response, in Endpoint from)
    {
        Sessions.Add(session, RemoteIncarnation);
        WakeBy(session.ExpiresAt);
        _context.Send(now, from, response);

        // The tunnel that brought the initiation may work in that direction only.
        foreach (var tunnel in Tunnels.All)
        {
            if (tunnel.Endpoint == from && !tunnel.Estimator.IsUp && Quickest(now)?.Endpoint is { } working)
            {
                _context.Send(now, working, response);
            }
        }
    }

    /// <summary>The peer has answered our initiation. It adopts the session when the probes arrive.</summary>
    public void OnEstablished(Instant now, Session session)
    {
        Sessions.Add(session, RemoteIncarnation);
        Adopt(now, session);
        Activity.OnHeard();
        foreach (var tunnel in Tunnels.All)
        {
            tunnel.Probes.ProbeNow();
        }
    }

    public void Advance(Instant now)
    {
        if (Tunnels.IsRunningOutOfNumbers)
        {
            StartAnew();
        }

        Sessions.Expire(now);
        Initiator.Expire(now);
        var next = Tunnels.Expire(now);
        Controller.Advance(now);
        if (Sessions.Current(now) is { } session)
        {
            next = Instant.Min(next, Prober.Advance(now, session));
            if (now >= Reporter.DueAt)
            {
                Reporter.Send(now, session);
            }
        }
        else
        {
            Reporter.Cancel();
        }

        if (now >= HandshakeAt(now))
        {
            Initiator.Initiate(now, Quickest(now));
        }

        Retransmitter.Advance(now);
        ReorderBuffer.Advance(now);
        Reassembler.Expire(now);
        BudgetClient.Advance(now);
        BudgetServer.Expire(now);
        OnTunnelsChanged(now);
        foreach (var tunnel in Tunnels.All)
        {
            Tidy(now, tunnel);
            next = Instant.Min(next, tunnel.Estimator.TimeoutAt);
        }

        WakeBy(Instant.Min(next, Initiator.NextExpiry));
        WakeBy(Instant.Min(Reporter.DueAt, HandshakeAt(now)));
        WakeBy(Instant.Min(Sessions.NextExpiry, _dispatcher.NextExpiry));
    }

    public PeerSnapshot Snapshot(Instant now) => PeerSnapshots.Take(now, this, _context);

    public void WakeBy(Instant deadline) => _context.Timers.WakeBy(this, deadline);

    private void Adopt(Instant now, Session session)
    {
        Sessions.Confirm(session);
        if (RemoteIncarnation != session.Remote.Incarnation)
        {
            RemoteIncarnation = session.Remote.Incarnation;
            Initiator.Abandon();
            ForgetPackets();
            Controller.Restart();
            _changes.Announce();
            Tunnels.Restart(session.Remote.Features);
            _dispatcher.Restart();

            // A short spell of probing gives every tunnel its first estimates.
            Activity.OnTraffic(now);
        }

        WakeBy(now);
    }

    /// <summary>Sequence numbers may start again only under new keys, and with a peer that knows that they do.</summary>
    private void StartAnew()
    {
        ForgetSessions();
        (Incarnation, RemoteIncarnation) = (_context.Entropy.NextUInt64(), null);
        Tunnels.Renumber();
    }

    private void ForgetSessions()
    {
        Initiator.Abandon();
        Sessions.Expire(Instant.Never);
    }

    private void ForgetPackets()
    {
        Retransmitter.Restart();
        ReorderBuffer.Restart();
        Reassembler.Expire(Instant.Never);
    }

    /// <summary>News rides on probes, so a spell of them follows.</summary>
    private void SpreadNews(Instant now)
    {
        foreach (var tunnel in Tunnels.All)
        {
            tunnel.Probes.Hasten();
        }

        Activity.OnTraffic(now);
        WakeBy(now);
    }

    private Instant HandshakeAt(Instant now)
    {
        var roundTrip = Quickest(now)?.Estimator.Delays.RoundTrip ?? MaxSilence;
        var wantedAt = Sessions.Current(now) is { } session
            ? Instant.Min(session.RekeyAt, Activity.UnansweredSince + MaxSilence + roundTrip)
            : now;
        return Instant.Max(wantedAt, Initiator.NextAt(Activity.IsBusy(now)));
    }

    private void Tidy(Instant now, Tunnel tunnel)
    {
        if (!Activity.IsBusy(now))
        {
            tunnel.Estimator.Trim();
        }

        // With the last session gone, the dialler's address may be someone else's by now.
        if (tunnel is { IsDialled: false, Endpoint: not null } && !Sessions.HasConfirmed)
        {
            SetEndpoint(now, tunnel, null);
        }
    }
}
