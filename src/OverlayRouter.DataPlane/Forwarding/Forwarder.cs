using System.Net;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>A worker's forwards and services, and the gate that decides which of them a peer's datagram may reach.</summary>
internal sealed partial class Forwarder(ForwardingContext context)
{
    // So many cost about as much as applying a peer.
    private const int LookupsPerPeer = 32;

    private static readonly Duration SweepInterval = Duration.FromMilliseconds(250);

    private readonly ILogger _log = context.Log;
    private readonly Dictionary<ServiceId, Service> _services = [];
    private readonly ForwardClientIndex _clients = new(SystemEntropy.Instance);
    private readonly LogLimiter<(IPeer, Service?)> _refusals = new();
    private Instant _sweepAt = Instant.LongAgo;

    public Instant NextExpiry { get; private set; } = Instant.Never;

    public ForwardSet Forwards => field ??= new ForwardSet(context, _clients);

    /// <summary>Every worker has every service, for those of its allowed peers that are among <paramref name="peers"/>.</summary>
    /// <returns>About what each step cost, in peers.</returns>
    public IEnumerable<int> Apply(IReadOnlyList<ServiceConfiguration> services, IReadOnlyDictionary<string, IPeer> peers)
    {
        var wanted = services.ToDictionary(service => ServiceId.Of(service.Name));
        foreach (var id in _services.Keys.Except(wanted.Keys).ToList())
        {
            _services[id].Clients.RemoveWhere(_ => true);
            _services.Remove(id);
        }

        foreach (var (id, service) in wanted)
        {
            _services[id] = _services.GetValueOrDefault(id) ?? new Service(context, service);
            _services[id].Configure(service, [.. service.Allow.Select(peers.GetValueOrDefault).OfType<IPeer>()]);
            yield return 1 + ((service.Allow.Count + _services[id].Clients.Count) / LookupsPerPeer);
        }
    }

    public IPEndPoint? EndpointOf(string name) =>
        Forwards.All.FirstOrDefault(forward => forward.Configuration.Name == name)?.Socket.LocalEndpoint;

    public void OnRequest(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload)
    {
        if (_services.TryGetValue(conversation.Service, out var service) && service.Allows(peer))
        {
            service.OnRequest(peer, conversation, payload);
            return;
        }

        context.Drops.Add(service is null ? DropReason.UnknownService : DropReason.ServiceNotAllowed);
        if (!_refusals.Allows(context.Sockets.Now, (peer, service)))
        {
            return;
        }

        if (service is null)
        {
            LogUnknown(peer.Settings.Name);
        }
        else
        {
            LogNotAllowed(peer.Settings.Name, service.Name);
        }
    }

    public void OnReply(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload)
    {
        if (_clients.Find(peer, conversation) is { } client)
        {
            client.ActiveAt = context.Sockets.Now;
            context.Sockets.Outgoing.Add(client.Socket, client.ReplyTo, payload);
        }
        else
        {
            context.Drops.Add(DropReason.UnknownClient);
        }
    }

    /// <summary>Forgets idle clients, and updates <see cref="NextExpiry"/>.</summary>
    public void Expire(Instant now)
    {
        // A sweep visits every forward and service, which a packet must not pay for.
        if (now < _sweepAt)
        {
            NextExpiry = _sweepAt;
            return;
        }

        (NextExpiry, _sweepAt) = (Instant.Never, now + SweepInterval);
        foreach (var forward in Forwards.All)
        {
            forward.Clients.Expire(now);
            NextExpiry = Instant.Min(NextExpiry, forward.Clients.NextExpiry);
        }

        foreach (var service in _services.Values)
        {
            service.Clients.Expire(now);
            NextExpiry = Instant.Min(NextExpiry, service.Clients.NextExpiry);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Peer {Peer} sends to a service that this node does not have")]
    private partial void LogUnknown(string peer);

    [LoggerMessage(LogLevel.Warning, "Peer {Peer} sends to service {Service}, which does not list it under allow")]
    private partial void LogNotAllowed(string peer, string service);
}
