using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>
/// The clients of all forwards by number. Numbers are random, so replies from before a restart reach no new client.
/// </summary>
internal sealed class ForwardClientIndex(IEntropy entropy)
{
    private readonly Dictionary<uint, ForwardClient> _clients = [];

    public ForwardClient Add(IPeer peer, ServiceId service, UdpSocket socket, in Envelope replyTo)
    {
        while (true)
        {
            var client = new ForwardClient(peer, new Conversation(service, (uint)entropy.NextUInt64()), socket, replyTo);
            if (_clients.TryAdd(client.Conversation.Client, client))
            {
                return client;
            }
        }
    }

    public void Remove(ForwardClient client) => _clients.Remove(client.Conversation.Client);

    /// <summary>A client hears only from the peer and service that its forward names.</summary>
    public ForwardClient? Find(IPeer peer, Conversation conversation) =>
        _clients.TryGetValue(conversation.Client, out var client) && client.Peer == peer && client.Conversation == conversation
            ? client
            : null;
}

internal sealed class ForwardClient(IPeer peer, Conversation conversation, UdpSocket socket, Envelope replyTo) : Client
{
    public IPeer Peer => peer;

    public Conversation Conversation => conversation;

    public UdpSocket Socket => socket;

    public Envelope ReplyTo => replyTo;
}
