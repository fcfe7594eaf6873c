using OverlayRouter.DataPlane.Transports;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.DataPlane.Tests.Transports;

public sealed class DialSchedulerTests
{
    private readonly DialScheduler _scheduler = new();
    private readonly List<FakeTunnel> _dialled = [];
    private Instant _now = new(0);
    private int _reviews;
    private int _mostReviewsInATurn;

    [Fact]
    public void Ten_thousand_absent_peers_are_dialled_at_a_steady_pace_and_a_few_in_each_turn()
    {
        Add(Limits.Peers);

        Run(seconds: 4);

        Assert.Equal(DialScheduler.DialBurst + (4 * DialScheduler.DialsPerSecond), _dialled.Count, tolerance: 1.0);
        Assert.InRange(_mostReviewsInATurn, 1, DialScheduler.ReviewsPerTurn + DialScheduler.DialBurst);
    }

    [Fact]
    public void Every_tunnel_gets_its_first_dial_before_any_gets_another()
    {
        var tunnels = Add(2000);

        Run(seconds: 9);

        Assert.Equal(tunnels.ToHashSet(), _dialled.Take(tunnels.Count).ToHashSet());
        Assert.True(_dialled.Count > tunnels.Count);
    }

    [Fact]
    public void A_tunnel_whose_peer_gets_traffic_goes_ahead_of_those_that_wait()
    {
        var tunnels = Add(Limits.Peers);
        Run(seconds: 1);
        var wanted = tunnels.Except(_dialled).Last();

        wanted.Priority = DialPriority.InUse;
        Run(seconds: 0.3);

        Assert.Contains(wanted, _dialled);
    }

    [Fact]
    public void Peers_that_answer_are_not_held_to_the_pace()
    {
        Add(2000).ForEach(tunnel => tunnel.Answers = true);

        Run(seconds: 0.01);

        Assert.Equal(2000, _dialled.Count);
    }

    [Fact]
    public void A_tunnel_that_is_closed_while_it_waits_is_not_dialled_and_leaves_nothing_behind()
    {
        var tunnels = Add(1000);
        Run(seconds: 1);
        var before = _dialled.Count;

        tunnels.ForEach(tunnel => tunnel.Health = TunnelHealth.Closed);
        Run(seconds: 1);

        Assert.Equal((before, Instant.Never), (_dialled.Count, _scheduler.NextDeadline));
    }

    private List<FakeTunnel> Add(int count)
    {
        var tunnels = Enumerable.Range(0, count).Select(_ => new FakeTunnel(this)).ToList();
        tunnels.ForEach(tunnel => _scheduler.Add(tunnel));
        return tunnels;
    }

    private void Run(double seconds)
    {
        var end = _now + Duration.FromSeconds(seconds);
        while (_scheduler.NextDeadline <= end)
        {
            (_now, _reviews) = (Instant.Max(_now, _scheduler.NextDeadline), 0);
            _scheduler.Advance(_now);
            _mostReviewsInATurn = Math.Max(_mostReviewsInATurn, _reviews);
        }

        _now = end;
    }

    private sealed class FakeTunnel(DialSchedulerTests test) : IDialled
    {
        public DialPriority Priority { get; set; } = DialPriority.FirstDial;

        public TunnelHealth Health { get; set; } = TunnelHealth.Failed;

        public bool Answers { get; set; }

        public TunnelHealth Review()
        {
            test._reviews++;
            return Health;
        }

        public void Dial()
        {
            test._dialled.Add(this);
            Priority = DialPriority.NeverAnswered;
            if (Answers)
            {
                Health = TunnelHealth.Healthy;
                test._scheduler.OnTunnelUp();
            }
        }
    }
}
