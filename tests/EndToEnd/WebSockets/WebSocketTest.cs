using System.Net;
using OverlayRouter.EndToEnd.Control;

namespace OverlayRouter.EndToEnd.WebSockets;

/// <summary>A pair on loopback whose hub also listens at a URL, which the branch's one tunnel dials.</summary>
public abstract class WebSocketTest : ControlTest
{
    protected WebSocketTest() => Pair = new Pair(Service.Endpoint);

    private protected Pair Pair { get; }

    private protected IPEndPoint Address { get; } = Ports.Next();

    private protected static CancellationToken Patience => new CancellationTokenSource(Wait.Patience).Token;

    private protected NodeFile Hub(string scheme = "wss", string path = "") =>
        Edit(Pair.Hub, $"listen: '{Pair.Listen}'", $"listen: ['{Pair.Listen}', '{scheme}://{Address}{path}']");

    private protected NodeFile Branch(string scheme = "wss", string path = "", string keys = "")
    {
        Pair.Tunnels = [$"remote: '{scheme}://{Address}{path}'{keys}"];
        return Pair.Branch;
    }

    private protected async Task<NodeProcess> AssertCarriesAsync(NodeFile branch)
    {
        var node = await Bed.StartAsync(branch);
        await node.WaitForTunnelsAsync(1);
        await Client.ExchangeAsync(Pair.Forward, Service);
        return node;
    }
}
