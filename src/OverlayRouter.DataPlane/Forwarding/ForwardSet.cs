using System.Net;
using OverlayRouter.Configuration;
using OverlayRouter.Engine;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>A worker's forwards. One that keeps its address through a reload keeps its socket, and what waits in it.</summary>
internal sealed class ForwardSet(ForwardingContext context, ForwardClientIndex clients)
{
    private readonly Dictionary<(IPEndPoint Listen, bool IsTcp, string? Name), IForward> _forwards = [];

    public Dictionary<(IPEndPoint Listen, bool IsTcp, string? Name), IForward>.ValueCollection All => _forwards.Values;

    public IEnumerable<int> PortsToBind(IReadOnlyList<ForwardConfiguration> wanted) =>
        Missing(wanted).Select(forward => forward.Listen.Port);

    /// <summary>Closes only the unwanted sockets that are in the way of new ones, here or in another worker.</summary>
    public void FreePorts(IReadOnlyList<ForwardConfiguration> wanted, HashSet<int> ports) =>
        CloseUnwanted(wanted, forward => ports.Contains(forward.LocalEndpoint.Port));

    /// <exception cref="IOException">An address cannot be bound.</exception>
    public void Bind(IReadOnlyList<ForwardConfiguration> wanted)
    {
        foreach (var forward in Missing(wanted))
        {
            _forwards[KeyOf(forward)] = forward.IsTcp ? new TcpForward(context, forward) : context.Sockets.Open(
                new UdpSocketOptions(forward.Listen),
                $"forward {forward.Name}",
                socket => new UdpForward(context, forward, socket, clients));
        }
    }

    public void Apply(IReadOnlyList<ForwardConfiguration> wanted, IReadOnlyDictionary<string, IPeer> peers)
    {
        CloseUnwanted(wanted, _ => true);
        foreach (var forward in wanted)
        {
            _forwards.GetValueOrDefault(KeyOf(forward))?.Configure(forward, peers[forward.Peer]);
        }
    }

    public void CloseAll() => CloseUnwanted([], _ => true);

    // Any number of forwards may leave their port to the kernel.
    private static (IPEndPoint, bool, string?) KeyOf(ForwardConfiguration forward) =>
        (forward.Listen, forward.IsTcp, forward.Listen.Port == 0 ? forward.Name : null);

    private List<ForwardConfiguration> Missing(IReadOnlyList<ForwardConfiguration> wanted) =>
        [.. wanted.Where(forward => !_forwards.ContainsKey(KeyOf(forward)))];

    private void CloseUnwanted(IReadOnlyList<ForwardConfiguration> wanted, Func<IForward, bool> isToClose)
    {
        foreach (var key in _forwards.Keys.Except(wanted.Select(KeyOf)).Where(key => isToClose(_forwards[key])).ToList())
        {
            _forwards[key].Close();
            _forwards.Remove(key);
        }
    }
}

internal interface IForward
{
    ForwardConfiguration Configuration { get; }

    IPEndPoint LocalEndpoint { get; }

    void Configure(ForwardConfiguration changed, IPeer peer);

    /// <summary>Closes its port, and forgets its clients.</summary>
    void Close();
}
