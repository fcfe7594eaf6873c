using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>POC-T: the tunnel with the least price times packets in flight. While the prices stay equal, that is OBP.</summary>
internal sealed class TunnelRouter(RouterInputs inputs) : IFlowRouter
{
    public int Choose(FlowNode node)
    {
        var best = new ArgMin(inputs.Random);
        foreach (var tunnel in node.Queues)
        {
            best.Offer(tunnel, inputs.PriceOf(tunnel) * inputs.Traffic.InFlight[tunnel]);
        }

        return best.Choice;
    }
}
