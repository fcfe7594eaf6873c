using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using static OverlayRouter.Engine.Tests.Streams.StreamAssertions;

namespace OverlayRouter.Engine.Tests.Streams;

/// <summary>Many streams in little memory, amid loss, cuts, rekeying, resets, readers that rest, and reloads.</summary>
public sealed class StreamChaosTests
{
    private const int StoreBytes = 256 * 1024;

    private static readonly PolicyKind[] Policies = Enum.GetValues<PolicyKind>();

    private static readonly FlowSettings[] Flows =
        [Within(60) with { Name = "timely" }, Ordered with { Name = "ordered" }, SentOnce with { Name = "once" }];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 24)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_stream_arrives_whole_or_fails_for_a_true_cause_and_nothing_is_left(int seed)
    {
        var random = new Random(seed);
        var pair = Pair.Connected(
            [.. Enumerable.Range(0, 1 + (seed % 3)).Select(i => Link(5 + random.Next(30), 5 + (i * 25), random.Next(3) * 0.04))],
            new PairSettings { Seed = seed, Dialler = Shrink, Listener = Shrink });
        var (clients, servers, reset) = (new List<Application>(), new Dictionary<uint, Application>(), new HashSet<int>());
        End[] ends = [pair.Dialler, pair.Listener];
        foreach (var end in ends)
        {
            end.OnOpened = stream =>
            {
                stream.Accept(end.Node.Now);
                servers.Add(stream.Target.Service!.Value.Value, new Application(pair, end, stream, Size()));
            };
        }

        var resets = new List<Action>();
        for (var turn = 0; turn < 400; turn++)
        {
            var (end, link) = (ends[random.Next(2)], random.Next(1 + (seed % 3)));
            var action = random.Next(20) switch
            {
                < 9 => () => Open(end),
                < 10 => () => pair.Cut(link),
                < 13 => () => pair.Mend(link),
                < 14 => () => Reload(end),
                < 15 when resets.Count > 0 => resets[^random.Next(1, Math.Min(5, resets.Count) + 1)],
                _ when clients.Count > 0 => () => SetReading(clients[random.Next(clients.Count)], random.Next(2) == 0),
                _ => (Action)(() => Open(end)),
            };
            action();
            pair.Run(Ms(random.Next(100)));
            Assert.All(ends, each => Assert.InRange(each.Node.Router.StreamBytes, 0, 2 * StoreBytes));
        }

        Enumerable.Range(0, 1 + (seed % 3)).ToList().ForEach(pair.Mend);
        clients.ForEach(client => SetReading(client, true));
        pair.Run(Seconds(150));

        var served = clients.Index().Where(each => !reset.Contains(each.Index) && each.Item.Stream.Error != StreamError.TooMany);
        Assert.InRange(served.Count(), 20, clients.Count);
        foreach (var (index, client) in served)
        {
            AssertRead(client, servers[(uint)index].ToWrite);
            AssertRead(servers[(uint)index], client.ToWrite);
        }

        AssertNothingLeft(pair);

        int Size() => random.Next(1 << random.Next(19));

        void Open(End end)
        {
            var (index, flows) = (clients.Count, end.Node.Router.Flows.InOrder);
            var stream = end.Peer.OpenStream(end.Node.Now, new(new ServiceId((uint)index)), flows[random.Next(flows.Length)]);
            clients.Add(new Application(pair, end, stream, Size()));
            resets.Add(() =>
            {
                reset.Add(index);
                stream.Reset(end.Node.Now, StreamError.Reset);
            });
        }

        void Reload(End end) => end.Node.Router.Configure(
            new ControllerSettings { Policy = random.Next(4) == 0 ? Policies[random.Next(Policies.Length)] : default },
            [.. Flows.Where(_ => random.Next(2) == 0), FlowSettings.Default]);
    }

    private static RouterSettings Shrink(RouterSettings router) =>
        router with { StoreBytes = StoreBytes, RekeyAfterPackets = 3000 };

    private static void SetReading(Application application, bool reads)
    {
        application.Reads = reads;
        application.Poke();
    }
}
