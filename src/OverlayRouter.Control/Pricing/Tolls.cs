namespace OverlayRouter.Control.Pricing;

/// <summary>
/// Couples the flows' prices. A packet that queues delays whatever follows it, so it pays for every flow on the tunnel: its own
/// price for its own part of the tunnel's traffic, and each other flow's price for the part of that flow that is here.
/// </summary>
internal static class Tolls
{
    // A flow that has lately sent less than this has stopped, and its price no longer counts.
    private const double ActiveBytes = 100;

    private static readonly Duration Memory = Duration.FromSeconds(1);

    public static void Update(Duration elapsed, ReadOnlySpan<PricedFlow> flows, ReadOnlySpan<ControlledTunnel> tunnels)
    {
        var kept = Math.Exp(-(elapsed / Memory));
        Span<double> flowBytes = stackalloc double[flows.Length];
        foreach (var tunnel in tunnels)
        {
            for (var flow = 0; flow < flows.Length; flow++)
            {
                flowBytes[flow] += tunnel.Account(flow).RecentBytes *= kept;
            }
        }

        foreach (var tunnel in tunnels)
        {
            Update(tunnel, flows, flowBytes);
        }
    }

    private static void Update(ControlledTunnel tunnel, ReadOnlySpan<PricedFlow> flows, ReadOnlySpan<double> flowBytes)
    {
        Span<double> claims = stackalloc double[flows.Length];
        var (allClaims, tunnelBytes) = (0.0, 0.0);
        for (var flow = 0; flow < flows.Length; flow++)
        {
            ref var account = ref tunnel.Account(flow);
            allClaims += claims[flow] = account.Price * account.RecentBytes / (flowBytes[flow] + ActiveBytes);
            tunnelBytes += account.RecentBytes;
        }

        for (var flow = 0; flow < flows.Length; flow++)
        {
            ref var account = ref tunnel.Account(flow);
            var ownPart = (account.RecentBytes + ActiveBytes) / (tunnelBytes + ActiveBytes);

            // A flow that is hard pressed itself gives way less.
            account.Toll = (account.Price * ownPart) + ((allClaims - claims[flow]) / (1 + flows[flow].MeanPrice));
        }
    }
}
