using OverlayRouter.Configuration;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Cli.Init;

/// <summary>The commented configurations that <c>init</c> writes.</summary>
internal static class PairTemplates
{
    private const string Service = "example";

    public static string Client(PairPlan plan, PublicKey serverKey) => $"""
        {Heading(plan.Client, $"dials {plan.Server}")}
        {Tun(plan.Tun, tun => tun.Client)}
        peers:
          - name: {Scalar(plan.Server)}
            public_key: {serverKey}{AllowedIps(plan.Tun?.Server)}
            # One tunnel for each way to the peer. Pin a tunnel to a link with `interface: wwan0` or `local: ADDRESS`.
            tunnels:
        {string.Join('\n', plan.Tunnels.Select(Tunnel))}

        # UDP sent to `listen` comes out of the service on {plan.Server}, and replies come back.
        forwards:
          - name: {Service}
            listen: {Scalar(plan.Forward.ToString())}
            peer: {Scalar(plan.Server)}
            service: {Service}

        {Flows("forward")}

        """;

    public static string Server(PairPlan plan, PublicKey clientKey) => $"""
        {Heading(plan.Server, $"waits for {plan.Client}")}
        {Tun(plan.Tun, tun => tun.Server)}
        # Let UDP to this port through the firewall. On a host without IPv6, keep only IPv4 addresses here.{WebSocketNote(plan)}
        listen:
        {string.Join('\n', plan.Listen.Select(address => $"  - {Scalar(address)}"))}

        # The status page, /metrics, /healthz and /readyz; or off.
        http: 127.0.0.1:{NodeConfiguration.DefaultHttp.Port + (plan.IsOnOneHost ? 1 : 0)}

        # The tunnels are learnt from the peer that dials them.
        peers:
          - name: {Scalar(plan.Client)}
            public_key: {clientKey}{AllowedIps(plan.Tun?.Client)}

        # Peers reach these targets through this node, and nothing else.
        services:
          - name: {Service}
            target: {Scalar(plan.Target.ToString())}
            allow: [{Scalar(plan.Client)}]

        {Flows("service")}

        """;

    private static string WebSocketNote(PairPlan plan) => plan.WebSocket is null
        ? ""
        : "\n# wss:// is TCP, for where UDP is blocked. A port below 1024 needs CAP_NET_BIND_SERVICE.";

    private static string Heading(string name, string role) => $"""
        # The node {name}, which {role}.
        #   overlay-router check -c {name}.yaml
        #   overlay-router run -c {name}.yaml
        name: {Scalar(name)}
        private_key_file: {name}.key # relative to this file; keep it secret
        """;

    private static string Tun(TunPlan? tun, Func<TunPlan, IpAddress> own) => tun is null ? "" : $"""

        # The node makes this device, with its address and routes, which needs CAP_NET_ADMIN.
        tun:
          address: {Scalar($"{own(tun)}/{tun.Network.Length}")}

        """;

    private static string AllowedIps(IpAddress? peer) => peer is null ? "" : $"""

            # Routed to this peer, and the only sources accepted from it. Add the subnets behind it.
            allowed_ips:
              - {Scalar($"{peer}")}
        """;

    private static string Flows(string source) => $"""
        # Each node routes what it sends. A tighter target gives up some packet order for a lower mean one-way delay.
        flows:
          - name: {Service}
            match:
              {source}: {Service}
            delay_target: 40ms
        """;

    private static string Tunnel(TunnelConfiguration tunnel) =>
        $"      - name: {Scalar(tunnel.Name)}\n        remote: {Scalar(tunnel.WebSocket?.ToString() ?? $"{tunnel.Remote}")}"
        + (tunnel.Interface is null ? "" : $"\n        interface: {Scalar(tunnel.Interface)}");

    private static string Scalar(string text) =>
        text.All(c => char.IsLetterOrDigit(c) || c is '.' or '_' or '-' or ':' or '/')
        && char.IsLetterOrDigit(text[0])
        && !text.Equals("null", StringComparison.OrdinalIgnoreCase)
            ? text
            : $"'{text.Replace("'", "''")}'";
}
