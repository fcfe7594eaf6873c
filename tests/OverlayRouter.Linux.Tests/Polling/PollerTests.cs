using OverlayRouter.Linux.Polling;

namespace OverlayRouter.Linux.Tests.Polling;

public sealed class PollerTests
{
    [Fact]
    public void Each_wait_lasts_until_its_deadline()
    {
        using var poller = new Poller();
        for (var i = 0; i < 3; i++)
        {
            var deadline = MonotonicClock.Nanoseconds + 300_000;
            poller.WaitUntil(deadline);
            Assert.True(MonotonicClock.Nanoseconds >= deadline);
        }
    }

    [Fact]
    public void A_wake_that_came_before_the_wait_is_not_missed()
    {
        using var poller = new Poller();
        var deadline = MonotonicClock.Nanoseconds + 60_000_000_000;

        poller.Wake();
        poller.WaitUntil(deadline);

        Assert.True(MonotonicClock.Nanoseconds < deadline);
    }
}
