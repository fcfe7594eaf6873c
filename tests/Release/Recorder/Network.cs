using OverlayRouter.Control.Units;
using OverlayRouter.Engine.Tests.Released;

namespace OverlayRouter.Recorder;

/// <summary>Nodes that are all peers of each other, in virtual time. Socket N has a delay of 5 + 4N ms.</summary>
internal sealed class Network
{
    private readonly PriorityQueue<Action, (Instant, int)> _arrivals = new();
    private readonly Host[] _hosts;
    private int _sent;

    public Network(byte presharedKey, params RecordedNode[] nodes) =>
        _hosts = [.. nodes.Select(node => new Host(this, new(node, [.. nodes.Except([node])], presharedKey)))];

    public Instant Now { get; private set; }

    public bool LosesNext { get; set; }

    public Host this[string name] => _hosts.Single(host => host.Node.Name == name);

    public void Transmit(Host from, string to, int socket, byte[] datagram)
    {
        if (!LosesNext)
        {
            var at = Now + Duration.FromMilliseconds(5 + (4 * socket));
            _arrivals.Enqueue(() => this[to].Receive(from, socket, datagram), (at, _sent++));
        }

        LosesNext = false;
    }

    public void RunFor(int milliseconds)
    {
        var end = Now + Duration.FromMilliseconds(milliseconds);
        while (true)
        {
            var host = _hosts.MinBy(host => host.Router.NextDeadline)!;
            var arrival = _arrivals.TryPeek(out _, out var first) ? first.Item1 : Instant.Never;
            var next = Instant.Min(arrival, host.Router.NextDeadline);
            Now = Instant.Max(Now, Instant.Min(next, end));
            if (next > end)
            {
                return;
            }

            // Timers go before a datagram of the same instant, as in the replay.
            if (host.Router.NextDeadline <= Now)
            {
                host.Router.Advance(Now);
            }
            else
            {
                _arrivals.Dequeue()();
            }
        }
    }
}
