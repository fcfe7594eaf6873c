using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Dynamics;

/// <summary>The overlay's decisions for one flow.</summary>
internal interface IFlowRouter
{
    const int Refuse = -1;

    /// <returns>One of the node's queues, or at the source <see cref="Refuse"/>.</returns>
    int Choose(FlowNode node);

    void OnStep(in Step step)
    {
    }

    /// <summary>One of its packets has left the network, by delivery or loss.</summary>
    void OnLeft(in Packet packet, bool isTimely)
    {
    }

    /// <summary>The prices are about to move.</summary>
    void OnRound(Tally round)
    {
    }
}
