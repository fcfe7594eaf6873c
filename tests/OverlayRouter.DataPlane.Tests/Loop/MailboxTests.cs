using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.DataPlane.Tests.Loop;

public sealed class MailboxTests
{
    [Fact]
    public async Task Callers_who_gave_up_on_a_stuck_loop_leave_it_no_work()
    {
        using var poller = new Poller();
        using var timeout = new CancellationTokenSource();
        var (mailbox, answered) = (new Mailbox(poller), 0);
        var callers = Enumerable.Range(0, Mailbox.Capacity * 2).Select(_ => mailbox.AskAsync(() => ++answered, timeout.Token));
        var all = Task.WhenAll(callers);

        await timeout.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => all);
        mailbox.Serve();

        Assert.Equal(0, answered);
    }

    [Fact]
    public async Task What_is_asked_during_a_turn_waits_for_the_next()
    {
        using var poller = new Poller();
        var (mailbox, answered, timeout) = (new Mailbox(poller), 0, TestContext.Current.CancellationToken);
        var first = mailbox.AskAsync(() => mailbox.AskAsync(() => ++answered, timeout), timeout);

        mailbox.Serve();
        Assert.Equal(0, answered);

        mailbox.Serve();
        Assert.Equal(1, await await first);
    }

    [Fact]
    public async Task Nobody_waits_for_a_loop_that_has_ended()
    {
        using var poller = new Poller();
        var mailbox = new Mailbox(poller);
        var before = mailbox.AskAsync(() => 1, TestContext.Current.CancellationToken);

        mailbox.Close();

        await Assert.ThrowsAsync<IOException>(() => before);
        await Assert.ThrowsAsync<IOException>(() => mailbox.AskAsync(() => 1, TestContext.Current.CancellationToken));
    }
}
