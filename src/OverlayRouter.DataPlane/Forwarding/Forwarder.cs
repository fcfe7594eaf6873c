using System.Net;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Streams;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>A worker's forwards and services, and the gate that decides which of them a peer may reach.</summary>
internal sealed partial class Forwarder(ForwardingContext context)
{
    // So many cost about as much as applying a peer.
    private const int LookupsPerPeer = 32;

    private static readonly Duration SweepInterval = Duration.FromMilliseconds(250);

    private readonly ILogger _log = context.Log;
    private readonly Dictionary<(ServiceId Id, bool IsTcp), IService> _services = [];
    private readonly ForwardClientIndex _clients = new(SystemEntropy.Instance);
    private readonly LogLimiter<(IPeer, IService?)> _refusals = new();
    private Instant _sweepAt = Instant.LongAgo;

    public Instant NextExpiry { get; private set; } = Instant.Never;

    public ForwardSet Forwards => field ??= new ForwardSet(context, _clients);

    /// <summary>Every worker has every service, for those of its allowed peers that are among <paramref name="peers"/>.</summary>
    /// <returns>About what each step cost, in peers.</returns>
    public IEnumerable<int> Apply(IReadOnlyList<ServiceConfiguration> services, IReadOnlyDictionary<string, IPeer> peers)
    {
        var wanted = services.ToDictionary(service => (ServiceId.Of(service.Name), service.IsTcp));
        foreach (var (key, old) in _services.Where(entry => !wanted.ContainsKey(entry.Key)).ToList())
        {
            old.Close();
            _services.Remove(key);
        }

        foreach (var (key, service) in wanted)
        {
            _services[key] = _services.GetValueOrDefault(key)
                ?? (service.IsTcp ? new TcpService(context, service) : (IService)new UdpService(context, service));
            _services[key].Configure(service, [.. service.Allow.Select(peers.GetValueOrDefault).OfType<IPeer>()]);
            yield return 1 + ((service.Allow.Count + _services[key].Count) / LookupsPerPeer);
        }
    }

    public IPEndPoint? EndpointOf(string name) =>
        Forwards.All.FirstOrDefault(forward => forward.Configuration.Name == name)?.LocalEndpoint;

    public void OnRequest(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        (Admit(peer, conversation.Service, isTcp: false) as UdpService)?.OnRequest(peer, conversation, payload);

    public void OnStream(Instant now, IPeer peer, ServiceId id, ByteStream stream)
    {
        if (Admit(peer, id, isTcp: true) is TcpService service)
        {
            service.OnStream(now, peer, stream);
        }
        else
        {
            stream.Reset(now, StreamError.NotAllowed);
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
        foreach (var forward in Forwards.All.OfType<UdpForward>())
        {
            forward.Clients.Expire(now);
            NextExpiry = Instant.Min(NextExpiry, forward.Clients.NextExpiry);
        }

        foreach (var service in _services.Values.OfType<UdpService>())
        {
            service.Clients.Expire(now);
            NextExpiry = Instant.Min(NextExpiry, service.Clients.NextExpiry);
        }
    }

    private IService? Admit(IPeer peer, ServiceId id, bool isTcp)
    {
        if (_services.TryGetValue((id, isTcp), out var service) && service.Allows(peer))
        {
            return service;
        }

        context.Drops.Add(service is null ? DropReason.UnknownService : DropReason.ServiceNotAllowed);
        if (!_refusals.Allows(context.Sockets.Now, (peer, service)))
        {
            return null;
        }

        if (service is not null)
        {
            LogNotAllowed(peer.Settings.Name, service.Name);
        }
        else if (_services.TryGetValue((id, !isTcp), out var other))
        {
            LogOtherProtocol(peer.Settings.Name, isTcp ? "tcp" : "udp", other.Name);
        }
        else
        {
            LogUnknown(peer.Settings.Name);
        }

        return null;
    }

    [LoggerMessage(LogLevel.Warning, "Peer {Peer} sends {Protocol} to service {Service}, which has the other protocol")]
    private partial void LogOtherProtocol(string peer, string protocol, string service);

    [LoggerMessage(LogLevel.Warning, "Peer {Peer} sends to a service that this node does not have")]
    private partial void LogUnknown(string peer);

    [LoggerMessage(LogLevel.Warning, "Peer {Peer} sends to service {Service}, which does not list it under allow")]
    private partial void LogNotAllowed(string peer, string service);
}

internal interface IService
{
    string Name { get; }

    /// <summary>Of its clients or connections.</summary>
    int Count { get; }

    bool Allows(IPeer peer);

    void Configure(ServiceConfiguration changed, HashSet<IPeer> allowed);

    void Close();
}
