using System.Net;
using OverlayRouter.DataPlane.Transports;

namespace OverlayRouter.DataPlane.Tests.Transports;

public sealed class RedialPlanTests
{
    private static readonly IPAddress[] Addresses =
        [IPAddress.Parse("2001:db8::1"), IPAddress.Parse("192.0.2.1"), IPAddress.Parse("192.0.2.2")];

    [Fact]
    public void Every_address_gets_its_turn_and_the_one_that_worked_every_other()
    {
        var plan = new RedialPlan();
        Assert.Equal([0, 1], Dial(plan, 2));
        plan.OnWorking();
        Assert.Equal([1, 0, 1, 2, 1], Dial(plan, 5));
    }

    [Fact]
    public void An_address_that_the_name_has_left_is_not_dialled_again()
    {
        var plan = new RedialPlan();
        plan.Dial(Instant.Zero, Addresses);
        plan.OnWorking();
        Assert.Equal(Addresses[2], plan.Dial(Instant.Zero, Addresses[2..]));
    }

    [Theory]
    [InlineData(true, 445, 460)]
    [InlineData(false, 60, 70)]
    public void A_dead_tunnel_is_dialled_ever_more_seldom_in_an_hour(bool isBusy, int least, int most)
    {
        var (plan, dials) = (new RedialPlan(), new List<double>());
        for (var seconds = 0.0; seconds < 3600; seconds += 0.25)
        {
            var now = Instant.Zero + Duration.FromSeconds(seconds);
            if (plan.IsDue(now, isBusy))
            {
                plan.Dial(now, Addresses[..1]);
                dials.Add(seconds);
            }
        }

        Assert.Equal([0.5, 1.5, 3.5], dials[..3]);
        Assert.InRange(dials.Count, least, most);
    }

    private static int[] Dial(RedialPlan plan, int times) =>
        [.. Enumerable.Range(0, times).Select(_ => Array.IndexOf(Addresses, plan.Dial(Instant.Zero, Addresses)))];
}
