using System.Text.Json;

namespace OverlayRouter.Engine.Tests.Released;

/// <summary>Datagrams of the release, replayed to today's engine. tests/released says how they were recorded.</summary>
public sealed class RecordedDatagramTests
{
    // The release's numbers, which must not follow the engine's.
    private const byte Hello = 1, Report = 2, Echo = 5, Allowance = 8, Probe = 64, Relay = 69;

    public static TheoryData<string> Recordings => ["listener", "dialler", "dialler-asked-for-chacha", "relay", "behind-relay"];

    [Theory]
    [MemberData(nameof(Recordings))]
    public void The_same_packets_are_delivered(string name)
    {
        var recording = Load(name);

        var node = Replay(recording);

        Assert.Equal(recording.Delivered.Order(), node.Delivered.Order());
        Assert.Equal(recording.Delivered.Where(IsOrdered), node.Delivered.Where(IsOrdered));

        static bool IsOrdered(string delivery) => delivery.Contains(Recording.OrderedService);
    }

    [Theory]
    [MemberData(nameof(Recordings))]
    public void Tunnels_are_learned_come_up_and_retire_and_an_allowance_is_taken(string name)
    {
        var recording = Load(name);

        var node = Replay(recording);

        Assert.Equal(recording.CameUp, node.CameUp);
        Assert.Equal(recording.State, node.State);
    }

    [Theory]
    [MemberData(nameof(Recordings))]
    public void The_release_gets_the_answers_that_it_waits_for(string name)
    {
        var recording = Load(name);
        var sessions = SessionsOf(recording);
        var recorded = recording.Steps.Where(step => step.Kind == StepKind.Send).Select(step => (step.Peer, step.Datagram!));

        var node = Replay(recording);

        Assert.Empty(Answers(recorded).Except(Answers(node.Sent)));

        IEnumerable<string> Answers(IEnumerable<(string Peer, byte[] Datagram)> sent) =>
            from each in sent
            from frame in sessions[each.Peer].Frames(each.Datagram, StepKind.Send)
            let demanded = DemandedPart(frame.Type, frame.Body)
            where demanded is not null
            select $"frame {frame.Type} to {each.Peer}: {Convert.ToHexString(demanded)}";
    }

    [Theory]
    [MemberData(nameof(Recordings))]
    public void Probes_alone_draw_a_report(string name)
    {
        var recording = Load(name);
        var sessions = SessionsOf(recording);

        var node = Replay(recording with { Steps = [.. recording.Steps.TakeWhile(HoldsNoPacket)] }, sessions);

        Assert.Contains(Report, node.Sent.SelectMany(sent => sessions[sent.Peer].Frames(sent.Datagram, StepKind.Send))
            .Select(frame => frame.Type));

        bool HoldsNoPacket(Step step) =>
            step.Datagram is null || sessions[step.Peer].Frames(step.Datagram, step.Kind).All(frame => frame.Type <= Probe);
    }

    [Fact]
    public void The_recordings_hold_every_type_of_datagram_and_frame()
    {
        var received = Recordings.Select(row => Read(row.Data)).SelectMany(recording => recording.Steps
            .Where(step => step.Kind == StepKind.Receive)
            .Join(SessionsOf(recording), step => step.Peer, session => session.Key, (step, session) =>
                (Type: step.Datagram![0], Frames: session.Value.Frames(step.Datagram, step.Kind)))).ToList();

        Assert.Equal([1, 2, 3, 4], received.Select(datagram => (int)datagram.Type).Distinct().Order());
        Assert.Equal(
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 64, 65, 66, 67, 68, 69, 70],
            received.SelectMany(datagram => datagram.Frames).Select(frame => (int)frame.Type).Distinct().Order());
    }

    /// <summary>The bytes of a frame that the protocol leaves no choice about; null for a frame that answers nothing.</summary>
    private static byte[]? DemandedPart(byte type, byte[] body) => type switch
    {
        Hello or Echo or Allowance => body[..(type == Echo ? 8 : 4)],
        Report => [],

        // What a relay passes on. Whether it splits a large one is its own affair.
        Relay when (body[0] & 1) != 0 && body.Length < 500 => body,
        _ => null,
    };

    private static ReplayedNode Replay(Recording recording, Dictionary<string, RecordedSession>? sessions = null)
    {
        var node = new ReplayedNode(recording);
        sessions ??= SessionsOf(recording);
        foreach (var step in recording.Steps)
        {
            node.RunUntil(step.At);
            if (step.Kind == StepKind.Dial)
            {
                node.Dial(step);
            }
            else if (step.Kind == StepKind.Receive)
            {
                Receive(node, sessions[step.Peer], step);
            }
        }

        return node;
    }

    private static void Receive(ReplayedNode node, RecordedSession session, Step step)
    {
        var (datagram, dropped) = (step.Datagram!, node.Dropped);
        node.Receive(step, datagram[0] is RecordedSession.Response or RecordedSession.Retry
            ? session.Answer(datagram, node.Sent.Last(sent => sent.Datagram[0] == RecordedSession.Initiation).Datagram)
            : datagram);

        // A report names packets that the recorded node sent, and today's engine need not have sent as many.
        var types = session.Frames(datagram, step.Kind).ConvertAll(frame => frame.Type);
        Assert.True(
            node.Dropped == dropped || types.Contains(Report) || types.Contains(Relay),
            $"The datagram at {step.At} ns was dropped. It has the frames {string.Join(", ", types)}.");
    }

    private static Dictionary<string, RecordedSession> SessionsOf(Recording recording) => recording.Peers
        .Where(peer => recording.Steps.Any(step => step.Peer == peer.Name))
        .ToDictionary(peer => peer.Name, peer => new RecordedSession(recording, peer));

    private static Recording Load(string name)
    {
        var recording = Read(name);
        Assert.SkipWhen(recording.Node.HasAes && !ReplayedNode.HasAes, "This processor has no AES instructions.");
        return recording;
    }

    private static Recording Read(string name) => JsonSerializer.Deserialize<Recording>(
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "datagrams", $"{name}.json")), Recording.Json)!;
}
