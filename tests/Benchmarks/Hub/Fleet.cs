using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.DataPlane.Workers;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Sharding;

namespace OverlayRouter.Benchmarks.Hub;

/// <summary>Runs all of a hub's peers on one thread, since a process for each would leave the hub no machine.</summary>
internal sealed class Fleet : IDisposable
{
    /// <summary>Finding whose timer is due takes a look at every branch, so that is done no more often than this.</summary>
    private static readonly Duration Tick = Duration.FromMilliseconds(1);

    private readonly IReadOnlyList<Branch> _branches;
    private readonly EventLoop _loop;
    private readonly DialScheduler _dials = new();
    private readonly Task _running;
    private Volley? _volley;
    private volatile bool _isStopping;

    public Fleet(IReadOnlyList<Branch> branches, PeerConfiguration hub, NetworkNamespace inside)
    {
        _loop = new EventLoop(new OffloadConfiguration(), new DropCounters(), NullLogger.Instance);
        _branches = branches;
        _running = inside.EnterAsync(() => Run(hub));
    }

    /// <summary>The first so many branches take turns to ping, evenly in time.</summary>
    public async Task PingAsync(int branches, int perSecond, int count)
    {
        var volley = await _loop.Mailbox.AskAsync(
            () => _volley = new Volley(branches, perSecond, count, _loop.Sockets.Now), Wait.Cancellation);
        await await Task.WhenAny(volley.Done.Task, _running).WaitAsync(Wait.Cancellation);
    }

    /// <summary>How many answers each branch has had.</summary>
    public Task<long[]> AnswersAsync() =>
        _loop.Mailbox.AskAsync(() => _branches.Select(branch => branch.Answers).ToArray(), Wait.Cancellation);

    public void Dispose()
    {
        _isStopping = true;
        _loop.Poller.Wake();
        _running.GetAwaiter().GetResult();
        _loop.Dispose();
    }

    private bool Run(PeerConfiguration hub)
    {
        try
        {
            var shared = new SharedState(workers: 1);
            var transport = new UdpTransport(_loop.Sockets, shared.Ports, Shard.Only, _loop.Drops);
            foreach (var branch in _branches)
            {
                branch.Dial(_loop, transport, _dials, shared, hub);
            }

            for (var tickAt = Instant.LongAgo; !_isStopping; _loop.Poller.WaitUntil(tickAt.Nanoseconds))
            {
                var now = _loop.Sockets.ReadClock();
                _loop.Mailbox.Serve();
                _dials.Advance(now);
                if (now >= tickAt)
                {
                    Advance(now);

                    // Short of CPU, a fleet that sent more than it had time to read would take the hub for dead.
                    tickAt = now + Duration.Max(Tick, (_loop.Sockets.ReadClock() - now) * 3);
                }

                _loop.Sockets.Outgoing.Flush();
            }

            return true;
        }
        finally
        {
            _loop.Stop();
        }
    }

    private void Advance(Instant now)
    {
        while (_volley?.TakeDue(now) is { } next)
        {
            _branches[next].Ping();
        }

        foreach (var branch in _branches)
        {
            branch.Router.Advance(now);
        }
    }

    private sealed class Volley(int branches, int perSecond, int count, Instant start)
    {
        private int _sent;

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <returns>The branch whose ping is due, if one is.</returns>
        public int? TakeDue(Instant now)
        {
            if (_sent == count)
            {
                Done.TrySetResult();
                return null;
            }

            return _sent <= (now - start).Seconds * perSecond ? _sent++ % branches : null;
        }
    }
}
