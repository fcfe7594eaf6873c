using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace OverlayRouter.Engine.Tests.Released;

/// <summary>
/// Opens the datagrams between a recorded node and one peer, as docs/protocol.md describes them and without the engine's code.
/// Noise derives its keys from no payload, so they stay the same when a Hello grows.
/// </summary>
internal sealed class RecordedSession
{
    public const byte Initiation = 1, Response = 2, Retry = 3, Data = 4;

    private const int Envelope = 24, DataHeader = 12, Key = 32, Tag = 16, Mac = 16;

    private readonly RecordedNode _initiator, _responder;
    private readonly byte[] _presharedKey, _initiation, _fromInitiator, _fromResponder;
    private readonly bool _isInitiator;

    public RecordedSession(Recording recording, RecordedNode peer)
    {
        var step = recording.Steps.Last(step => step.Peer == peer.Name && step.Datagram is [Initiation, ..]);
        (_initiation, _isInitiator) = (step.Datagram!, step.Kind == StepKind.Send);
        (_initiator, _responder) = _isInitiator ? (recording.Node, peer) : (peer, recording.Node);
        _presharedKey = Recording.Repeat(recording.PresharedKey);
        var keys = Derive(Respond(_initiation).ChainingKey, []);
        (_fromInitiator, _fromResponder) = (keys[0], keys[1]);
    }

    private bool IsAes => _initiation[2] == 1;

    /// <summary>The frames of a datagram that the node receives or sends. A retry has none.</summary>
    public List<(byte Type, byte[] Body)> Frames(byte[] datagram, StepKind direction)
    {
        var frames = new List<(byte, byte[])>();
        for (var rest = Open(datagram, direction); rest.Length > 0;)
        {
            var end = 3 + BinaryPrimitives.ReadUInt16BigEndian(rest.AsSpan(1));
            frames.Add((rest[0], rest[3..end]));
            rest = rest[end..];
        }

        return frames;
    }

    /// <summary>
    /// A response or a retry is bound to every byte of its initiation. This gives the recorded one as the release would have
    /// written it for <paramref name="initiation"/>: the very same bytes, for as long as the initiation is the same.
    /// </summary>
    public byte[] Answer(byte[] recorded, byte[] initiation)
    {
        if (recorded[0] == Retry)
        {
            return Sign([.. recorded[..Envelope], .. initiation[^Mac..]], _responder);
        }

        var state = Respond(initiation);
        var payload = Seal(state.Key, state.Hash, Open(recorded, StepKind.Receive));
        return Sign([.. recorded[..(Envelope + Key)], .. payload], _initiator);
    }

    private byte[] Open(byte[] datagram, StepKind direction)
    {
        switch (datagram[0])
        {
            case Initiation:
                Assert.Equal(Sign(datagram[..^Mac], _responder), datagram);
                return Respond(datagram).Payload;
            case Response:
                Assert.Equal(Sign(datagram[..^Mac], _initiator), datagram);
                var state = Respond(_initiation);
                return Open(IsAes, state.Key, 0, state.Hash, datagram[(Envelope + Key)..^Mac]);
            case Data:
                var nonce = BinaryPrimitives.ReadUInt64BigEndian([0, datagram[1], .. datagram[6..DataHeader]]);
                var key = _isInitiator == (direction == StepKind.Send) ? _fromInitiator : _fromResponder;
                return Open(IsAes, key, nonce, datagram[..DataHeader], datagram[DataHeader..]);
            default:
                return [];
        }
    }

    /// <summary>Noise IKpsk2 as the responder, up to the payload of the response. Gives that of the initiation.</summary>
    private (byte[] ChainingKey, byte[] Key, byte[] Hash, byte[] Payload) Respond(byte[] initiation)
    {
        var isAes = initiation[2] == 1;
        var name = Encoding.ASCII.GetBytes($"Noise_IKpsk2_25519_{(isAes ? "AESGCM" : "ChaChaPoly")}_SHA256");
        var hash = name.Length == Key ? name : SHA256.HashData(name);
        byte[] chain = hash, key = [];
        var body = initiation[Envelope..^Mac];
        var (theirEphemeral, ownEphemeral) = (body[..Key], ReplayedNode.PublicKeyOf(_responder.EphemeralKey()));

        MixHash([.. "OverlayRouter"u8, .. initiation[..8]]);
        MixHash(ReplayedNode.PublicKeyOf(_responder.StaticKey()));
        MixHash(theirEphemeral);
        MixKey(theirEphemeral);
        MixKey(ReplayedNode.Agree(_responder.StaticKey(), theirEphemeral));
        var theirStatic = DecryptAndHash(body[Key..(2 * Key + Tag)]);
        MixKey(ReplayedNode.Agree(_responder.StaticKey(), theirStatic));
        var payload = DecryptAndHash(body[(2 * Key + Tag)..]);

        MixHash(ownEphemeral);
        MixKey(ownEphemeral);
        MixKey(ReplayedNode.Agree(_responder.EphemeralKey(), theirEphemeral));
        MixKey(ReplayedNode.Agree(_responder.EphemeralKey(), theirStatic));
        var last = Derive(chain, _presharedKey);
        MixHash(last[1]);
        return (last[0], last[2], hash, payload);

        void MixHash(byte[] data) => hash = SHA256.HashData([.. hash, .. data]);

        void MixKey(byte[] material)
        {
            var derived = Derive(chain, material);
            (chain, key) = (derived[0], derived[1]);
        }

        byte[] DecryptAndHash(byte[] text)
        {
            var plain = Open(isAes, key, 0, hash, text);
            MixHash(text);
            return plain;
        }
    }

    private static byte[][] Derive(byte[] chain, byte[] material) =>
        [.. HKDF.DeriveKey(HashAlgorithmName.SHA256, material, 3 * Key, salt: chain).Chunk(Key)];

    private static byte[] Sign(byte[] message, RecordedNode under)
    {
        var key = SHA256.HashData([.. "OverlayRouter mac"u8, .. ReplayedNode.PublicKeyOf(under.StaticKey())]);
        return [.. message, .. HMACSHA256.HashData(key, message)[..Mac]];
    }

    private static byte[] Open(bool isAes, byte[] key, ulong counter, byte[] associated, byte[] text)
    {
        byte[] nonce = new byte[12], plain = new byte[text.Length - Tag];
        if (isAes)
        {
            BinaryPrimitives.WriteUInt64BigEndian(nonce.AsSpan(4), counter);
            using var cipher = new AesGcm(key, Tag);
            cipher.Decrypt(nonce, text[..^Tag], text[^Tag..], plain, associated);
        }
        else
        {
            BinaryPrimitives.WriteUInt64LittleEndian(nonce.AsSpan(4), counter);
            using var cipher = new ChaCha20Poly1305(key);
            cipher.Decrypt(nonce, text[..^Tag], text[^Tag..], plain, associated);
        }

        return plain;
    }

    private byte[] Seal(byte[] key, byte[] associated, byte[] plain)
    {
        byte[] nonce = new byte[12], text = new byte[plain.Length], tag = new byte[Tag];
        if (IsAes)
        {
            using var cipher = new AesGcm(key, Tag);
            cipher.Encrypt(nonce, plain, text, tag, associated);
        }
        else
        {
            using var cipher = new ChaCha20Poly1305(key);
            cipher.Encrypt(nonce, plain, text, tag, associated);
        }

        return [.. text, .. tag];
    }
}
