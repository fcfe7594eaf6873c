using OverlayRouter.Control.Paths;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Tests;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>
/// A peer that has the keys and says anything. Each step is sealed as a packet's frames, amid real traffic in both directions.
/// Its options choose the sender (bit 0), the tunnel (bit 1) and the pause after it (the rest).
/// </summary>
internal sealed class FramesTarget : ITarget
{
    private const byte FromListener = 1;
    private const byte SecondTunnel = 2;
    private const int PauseShift = 2;

    public IEnumerable<byte[]> Seeds()
    {
        foreach (var type in Enum.GetValues<FrameType>())
        {
            yield return Step.Join(Frame(type, new byte[8]), Frame(type, [.. Enumerable.Repeat((byte)1, 32)]));
        }

        yield return Step.Join(Frame(FrameType.Ip, new TestPacket().ToBytes()), Frame(FrameType.Ip, TestPacket.V6.ToBytes()));

        // What the engines really say, one of each kind and size, covers any type of frame without naming it.
        var pair = Connect(record: true);
        Talk(pair, Ms(300));
        var said = Overhear(pair.Dialler, pair.Listener, 0).Concat(Overhear(pair.Listener, pair.Dialler, FromListener));
        foreach (var steps in said.Reverse().DistinctBy(step => (step.Options, step.Bytes[0], step.Bytes.Length)).Chunk(3))
        {
            yield return Step.Join(steps);
        }
    }

    public void Run(byte[] input)
    {
        var pair = Connect(record: false);
        Talk(pair, Ms(30));
        foreach (var step in Step.Split(input))
        {
            Send(step.Has(FromListener) ? pair.Listener : pair.Dialler, step.Has(SecondTunnel) ? 1 : 0, step.Bytes);
            pair.Run(Ms(step.Options >> PauseShift));
        }

        Talk(pair, Ms(100));
        Talk(pair, Seconds(1));
        Invariant.Require(pair.Dialler.Tunnels.Count == 2 && pair.Listener.Tunnels.Count == 2);
    }

    private static Pair Connect(bool record)
    {
        var settings = With(Within(80) with { Name = "timely", IsOrdered = true }, FlowSettings.Default);
        return new Pair(FastAndSlow, settings with { Record = record }).Run(Ms(400));
    }

    private static void Talk(Pair pair, Duration pause)
    {
        foreach (var end in new[] { pair.Dialler, pair.Listener })
        {
            end.Send();
            end.Send(1400);
            end.Send(3000);
            end.Send(label: new TrafficLabel(1, 1, false));
        }

        pair.Run(pause);
    }

    private static void Send(End end, int tunnelIndex, byte[] frames)
    {
        var (peer, now) = (end.Peer, end.Node.Now);
        var tunnel = peer.Tunnels.All[tunnelIndex];
        if (peer.Sessions.Current(now) is not null && tunnel.Endpoint is { } endpoint)
        {
            peer.Transmitter.SendFrames(now, tunnel, endpoint, PacketRole.Feedback, frames);
            end.Node.Advance();
        }
    }

    private static Step Frame(FrameType type, byte[] body) => new(0, [(byte)type, 0, (byte)body.Length, .. body]);

    private static IEnumerable<Step> Overhear(End sender, End receiver, byte options)
    {
        var session = receiver.Peer.Sessions.Current(receiver.Node.Now)!;
        foreach (var (_, endpoint, packet) in sender.Wire)
        {
            if (packet is [(byte)PacketType.Data, ..]
                && packet.Length > DataHeader.Overhead
                && session.TryOpen(DataHeader.Read(packet), packet))
            {
                var tunnel = endpoint.Socket == 0 ? 0 : SecondTunnel;
                yield return new Step((byte)(options | tunnel), packet[DataHeader.Length..^AeadKey.TagLength]);
            }
        }
    }
}
