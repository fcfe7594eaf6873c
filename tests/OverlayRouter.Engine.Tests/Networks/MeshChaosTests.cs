using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Networks;

public class MeshChaosTests
{
    private static readonly string[] Links = ["a>r", "a>r", "b>r", "c>r", "a>s", "b>s", "c>s", "r>s", "a>b"];
    private static readonly (string From, string To)[] Talkers = [("a", "b"), ("b", "c"), ("c", "a"), ("r", "a")];
    private static readonly int[] Sizes = [60, 1000, 1400, 5000];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 6)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Nothing_is_doubled_or_altered_by_loss_cuts_and_restarts_and_all_recover(int seed)
    {
        var random = new Random(seed);
        var mesh = Build(seed, random).Run(3);
        foreach (var (from, to) in Talkers)
        {
            Array.ForEach(Sizes, bytes => mesh[from].Stream(mesh[to], perSecond: 15, seconds: 20, bytes));
        }

        for (var blow = 0; blow < 40; blow++)
        {
            Strike(mesh.Run(0.5), random);
        }

        foreach (var link in Enumerable.Range(0, Links.Length))
        {
            Change(mesh, link, new ConditionsPatch { Blackout = false, Loss = 0 });
        }

        // An idle dialler finds a restarted listener by its keepalive, and a relayed tunnel must wait for its two hops.
        mesh.Run(30);
        Assert.All(mesh.Sites.SelectMany(site => site.Workers), worker => Assert.Equal(0, worker.Router.StoredBytes));
        Assert.All(mesh.Sites, site => Assert.Equal(0, site.Dropped(DropReason.Malformed)));
        Assert.All(Talkers, pair =>
        {
            var totals = mesh[pair.To].ReceivedFrom(pair.From).Totals;
            Assert.NotEqual(0, totals.Received);
            Assert.Equal(0, totals.Doubled + totals.Damaged);
            Assert.Equal(0, mesh.Measure(pair.From, pair.To, seconds: 1).Lost);
            Assert.All(mesh[pair.From].Sees(mesh[pair.To]).Tunnels, tunnel => Assert.True(tunnel.IsUp, tunnel.Name));
        });
    }

    private static Mesh Build(int seed, Random random)
    {
        var flow = (seed % 3) switch { 0 => Ordered, 1 => Within(300), _ => FlowSettings.Default with { IsShared = true } };
        var links = Links.Select(ends => (ends, Link(random.Next(10, 50), random.Next(2, 30))));
        return new Mesh([.. links], "a r s", workers: 2 + (seed % 2), flow, seed)
            .Via("a", "r", "b").Via("b", "s", "a").Via("b", "r", "c").Via("c", "s", "b").Via("c", "r", "a").Via("r", "s", "a")
            .Via("s", "a", "r");
    }

    private static void Strike(Mesh mesh, Random random)
    {
        var link = random.Next(Links.Length);
        if (random.Next(5) == 0)
        {
            mesh.Restart(Links[link].Split('>')[random.Next(2)]);
        }
        else
        {
            Change(mesh, link, new ConditionsPatch { Blackout = random.Next(3) == 0, Loss = random.NextDouble() * 0.1 });
        }
    }

    private static void Change(Mesh mesh, int link, ConditionsPatch patch) =>
        mesh.Network.Underlay.Change(mesh.Network.Now, link, patch, null);
}
