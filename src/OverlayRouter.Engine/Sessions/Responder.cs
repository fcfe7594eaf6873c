using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Sharding;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Sessions;

/// <summary>Answers initiations, doing the cheap checks first. No answer is longer than its question.</summary>
internal sealed class Responder(RouterContext context, Router router)
{
    private readonly Cookies _cookies = new(context.Entropy);
    private readonly TokenBucket _fromAnywhere = new(100);
    private readonly ValidatedRateLimit _fromProvenAddresses = new();

    public DropReason? Receive(Instant now, HandshakeMessage message, in Endpoint from)
    {
        if (message.Check(context.Mac) is { } fault)
        {
            return fault;
        }

        if (message.Body.Length < NoiseProtocol.InitiationOverhead)
        {
            return DropReason.Malformed;
        }

        if (message.Suite != CipherSuite.ChaChaPoly && message.Suite != context.Settings.Suite)
        {
            AskToRetry(now, message, CipherSuite.ChaChaPoly, from);
            return DropReason.UnsupportedCipher;
        }

        var isProven = _cookies.IsValid(now, from, message.Cookie);
        if (isProven ? _fromProvenAddresses.TryTake(now, from) : _fromAnywhere.TryTake(now))
        {
            return Answer(now, message, from, mayPass: true);
        }

        if (!isProven)
        {
            AskToRetry(now, message, message.Suite, from);
        }

        return DropReason.HandshakeLoad;
    }

    /// <summary>Only the key exchange shows whose an initiation is, so one for another router is read twice.</summary>
    public DropReason? Answer(Instant now, HandshakeMessage message, in Endpoint from, bool mayPass)
    {
        using var noise = NoiseResponder.ReadInitiation(
            new NoiseProtocol(message.Suite), HandshakeMessage.Prologue(message.Bytes), context.Settings.Identity, message.Body);
        if (noise is null)
        {
            return DropReason.Unauthenticated;
        }

        var id = NodeId.Of(noise.Initiator);
        var sender = router.Find(id) is { } found && found.Settings.PublicKey.Equals(noise.Initiator) ? found : null;
        if (sender is not Peer peer || !from.MayBring(id))
        {
            return sender is ForeignPeer foreign && mayPass
                ? context.Shards.Pass(foreign.Shard, new Handoff(HandoffKind.Initiation, From: from), message.Bytes)
                : DropReason.UnknownPeer;
        }

        if (Hello.Find(noise.Payload) is not { } theirs)
        {
            return DropReason.Malformed;
        }

        if (!peer.Initiations.TryRecord(theirs, peer.RemoteIncarnation))
        {
            return DropReason.Replayed;
        }

        var ours = new Hello(context.Sessions.NewIndex(), peer.Incarnation, Attempt: 0, context.Settings.Features);
        var (keys, body) = noise.WriteResponse(PrivateKey.Generate(context.Entropy), peer.Settings.PresharedKey, ours.ToFrame());
        var response = HandshakeMessage.Write(
            PacketType.Response, message.Suite, message.InitiatorIndex, cookie: 0, body, peer.Mac);
        peer.OnAnswered(now, new Session(peer, ours.SessionIndex, theirs, keys, now, isInitiator: false), response, from);
        return null;
    }

    /// <summary>
    /// The sender is not known yet, so the MAC is under our own key. Quoting the initiation's MAC ties the two together.
    /// </summary>
    private void AskToRetry(Instant now, HandshakeMessage message, CipherSuite suite, in Endpoint from)
    {
        var quoted = message.Bytes[^HandshakeMac.Length..];
        var cookie = _cookies.Issue(now, from);
        var retry = HandshakeMessage.Write(PacketType.Retry, suite, message.InitiatorIndex, cookie, quoted, context.Mac);
        context.Send(now, from, retry);
    }
}
