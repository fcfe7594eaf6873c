using CsCheck;
using OverlayRouter.Control.Paths;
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
