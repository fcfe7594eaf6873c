using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>
/// Datagrams for a listener that has a session, and for a dialler that awaits its response. No mutation gets past a MAC or a
/// key exchange, so a step may ask to be signed, or to be the payload of a real initiation.
/// </summary>
internal sealed class WireTarget : ITarget
{
    private const byte ToDialler = 1;
    private const byte Signed = 2;
    private const byte AsHello = 4;

    public IEnumerable<byte[]> Seeds()
    {
        var pair = NewPair().Run(Ms(100));
        foreach (var (end, options) in new[] { (pair.Dialler, (byte)0), (pair.Listener, ToDialler) })
        {
            yield return Step.Join(end.Wire.Take(3).Select(sent => new Step(options, sent.Bytes)));
            yield return Step.Join(new Step((byte)(options | Signed), end.Wire[0].Bytes));
        }

        yield return Step.Join(new Step(AsHello, new Hello(1, 2, 3).ToFrame()));
    }

    public void Run(byte[] input)
    {
        var pair = NewPair().Run(Ms(15));
        foreach (var step in Step.Split(input))
        {
            var (end, endpoint) = step.Has(ToDialler)
                ? (pair.Dialler, pair.Network.Paths[0].ToListener)
                : (pair.Listener, pair.Network.Paths[0].ToDialler);
            var datagram = step.Has(AsHello) ? Initiation(pair, step.Bytes) : step.Bytes;
            if (step.Has(Signed) && datagram.Length >= HandshakeMac.Length)
            {
                new HandshakeMac(end.Settings.Identity.PublicKey).Sign(datagram);
            }

            var (stranger, sentBefore) = (endpoint with { Port = 666 }, end.Wire.Count);
            end.Node.Receive(datagram, stranger);
            var answered = end.Wire.Skip(sentBefore).Where(sent => sent.Endpoint == stranger).Sum(sent => sent.Bytes.Length);
            Invariant.Require(answered <= datagram.Length);
        }

        pair.Run(Ms(100));
    }

    private static Pair NewPair() => new([Link(10, 10)], new PairSettings { Record = true });

    private static byte[] Initiation(Pair pair, byte[] payload)
    {
        const CipherSuite suite = CipherSuite.ChaChaPoly;
        var listener = pair.Listener.Settings.Identity.PublicKey;
        var noise = new NoiseInitiator(
            new NoiseProtocol(suite),
            HandshakeMessage.Prologue(suite, initiatorIndex: 1),
            pair.Dialler.Settings.Identity,
            PrivateKey.Generate(pair.Network.Entropy),
            listener);
        return HandshakeMessage.Write(
            PacketType.Initiation, suite, 1, cookie: 0, noise.WriteInitiation(payload), new HandshakeMac(listener));
    }
}
