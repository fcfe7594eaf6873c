using CsCheck;
using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Tests;

public sealed class ControllerTests
{
    private static readonly Duration Target = Duration.FromMilliseconds(20);

    [Fact]
    public void No_order_of_traffic_restarts_and_changes_of_tunnels_leaves_a_price_that_is_not_a_number() =>
        Gen.Select(Gen.Int[0, 7], Gen.Int[0, 600]).Array[1, 60].Sample(
            steps =>
            {
                var link = new Links(new Controller(new() { PriceInterval = Duration.FromSeconds(1) }, [Target]));
                foreach (var (action, milliseconds) in steps)
                {
                    link.Now += Duration.FromMilliseconds(milliseconds);
                    link.Act(action);
                    link.Controller.Advance(link.Now);
                    var flow = link.Controller.Flows[0];
                    double[] figures =
                    [
                        flow.MeanPrice, flow.Strain, flow.Headroom, flow.Budget,
                        .. link.Tunnels.Select(tunnel => tunnel.Account(0)).SelectMany(a => new[] { a.Price, a.Share, a.Toll }),
                    ];
                    Assert.All(figures, figure => Assert.True(double.IsFinite(figure)));
                }
            },
            iter: 500);

    [Fact]
    public void Shares_follow_weights_when_own_and_relayed_packets_alternate()
    {
        var link = new Links(new Controller(new() { Policy = PolicyKind.Weighted }, [Target]));
        var tunnels = Enumerable.Range(0, 3).Select(id => link.Controller.AddTunnel(id, new(id, Weight: 3 - id))).ToList();
        tunnels[2].IsRelayed = true;
        tunnels.ForEach(link.Carry);

        var selector = link.Controller.Selector;
        var chosen = Enumerable.Range(0, 600)
            .CountBy(i => selector.Choose(selector.Describe(link.Now, 0, 1000) with { IsDirectOnly = i % 2 == 0 })!.Id)
            .ToDictionary();

        // Half are shared 3:2:1, and half 3:2.
        Assert.InRange(chosen[0], 325, 335);
        Assert.InRange(chosen[1], 215, 225);
        Assert.InRange(chosen[2], 45, 55);
    }

    /// <summary>Tunnels on which every packet arrives and is reported at once.</summary>
    private sealed class Links(Controller controller)
    {
        public Controller Controller => controller;

        public List<ControlledTunnel> Tunnels { get; } = [];

        public Instant Now { get; set; }

        public void Act(int action)
        {
            switch (action)
            {
                case < 2:
                    Tunnels.Add(controller.AddTunnel(Tunnels.Count, new TunnelTraits(0)));
                    break;
                case 2:
                    Tunnels.ForEach(controller.RemoveTunnel);
                    Tunnels.Clear();
                    break;
                case 3:
                    controller.Restart();
                    break;
                default:
                    Tunnels.ForEach(Carry);
                    break;
            }
        }

        public void Carry(ControlledTunnel tunnel)
        {
            var sequence = tunnel.OnSent(new SentPacket { SentAt = Now, Bytes = 1000, Role = PacketRole.Data });
            Assert.True(tunnel.Estimator.TryReport(Now, Now, sequence + 1, [new ArrivalRun(sequence, 1, Now)]));
            controller.OnReport(Now, tunnel, Now);
        }
    }
}
