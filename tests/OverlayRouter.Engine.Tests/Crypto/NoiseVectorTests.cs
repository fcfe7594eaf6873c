using System.Text.Json;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Tests;

namespace OverlayRouter.Engine.Tests.Crypto;

public sealed class NoiseVectorTests
{
    [Theory]
    [InlineData("AESGCM", false)]
    [InlineData("AESGCM", true)]
    [InlineData("ChaChaPoly", false)]
    [InlineData("ChaChaPoly", true)]
    public void Both_roles_reproduce_the_published_vector(string suite, bool usesPresharedKey)
    {
        var protocol = new NoiseProtocol(Enum.Parse<CipherSuite>(suite), usesPresharedKey);
        Assert.SkipWhen(protocol.Suite == CipherSuite.AESGCM && !Sodium.HasAes, "This processor has no AES instructions.");
        using var file = JsonDocument.Parse(File.ReadAllBytes(TestData.Find("vectors/noise-ik.json")));
        var vector = file.RootElement.GetProperty("vectors").EnumerateArray()
            .Single(entry => entry.GetProperty("protocol_name").GetString() == protocol.Name);
        var messages = vector.GetProperty("messages").EnumerateArray()
            .Select(message => (Plain: Hex(message, "payload"), Sealed: Hex(message, "ciphertext"))).ToArray();
        var secret = usesPresharedKey
            ? new PresharedKey(Convert.FromHexString(vector.GetProperty("init_psks")[0].GetString()!))
            : PresharedKey.None;

        var initiator = new NoiseInitiator(
            protocol,
            Hex(vector, "init_prologue"),
            Key("init_static"),
            Key("init_ephemeral"),
            new(Hex(vector, "init_remote_static")));
        Assert.Equal(messages[0].Sealed, initiator.WriteInitiation(messages[0].Plain));
        var responder = NoiseResponder.ReadInitiation(
            protocol, Hex(vector, "resp_prologue"), Key("resp_static"), messages[0].Sealed)!;
        Assert.Equal(messages[0].Plain, responder.Payload);
        Assert.Equal(Key("init_static").PublicKey, responder.Initiator);
        var (responderKeys, response, _) = responder.WriteResponse(Key("resp_ephemeral"), secret, messages[1].Plain);
        Assert.Equal(messages[1].Sealed, response);

        // A forgery must not spoil the handshake for the real response.
        Assert.Null(initiator.ReadResponse([.. response[..^1], (byte)~response[^1]], secret));
        var (initiatorKeys, payload) = initiator.ReadResponse(response, secret)!.Value;
        Assert.Equal(messages[1].Plain, payload);
        Assert.Equal(Hex(vector, "handshake_hash"), initiatorKeys.HandshakeHash);

        Assert.True(messages.Length >= 6);
        foreach (var (index, (plain, expected)) in messages[2..].Index())
        {
            var (from, to) = index % 2 == 0 ? (initiatorKeys, responderKeys) : (responderKeys, initiatorKeys);
            byte[] message = [.. plain, .. new byte[AeadKey.TagLength]];
            from.Send.Seal((ulong)index / 2, [], message);
            Assert.Equal(expected, message);
            Assert.True(to.Receive.TryOpen((ulong)index / 2, [], message));
            Assert.Equal(plain, message[..^AeadKey.TagLength]);
        }

        PrivateKey Key(string name) => new(Hex(vector, name));
    }

    private static byte[] Hex(JsonElement owner, string name) => Convert.FromHexString(owner.GetProperty(name).GetString()!);
}
