using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Networks;

public class ClaimFloodTests
{
    [Fact]
    public void A_claim_that_is_repeated_at_once_draws_one_answer()
    {
        var mesh = new Mesh([("a>hub", Link(50, 5))]).Run(8);
        var writer = new WireWriter(new byte[80 * ClaimFrame.Length]);
        while (writer.Room > 0)
        {
            new ClaimFrame(FlowId.Of("default"), new BudgetClaim(1, 1)).Write(ref writer);
        }

        var answers = 0;
        mesh.Network.Transmitted += (_, _, sent) => answers += sent.Length == DataHeader.Overhead + AllowanceFrame.Length ? 1 : 0;
        mesh["a"].PeerFor(mesh["hub"]).Transmitter.SendByQuickest(mesh.Network.Now, writer.Written);
        mesh["a"].Workers[0].Advance();
        mesh.Run(1);

        Assert.Equal(1, answers);
    }
}
