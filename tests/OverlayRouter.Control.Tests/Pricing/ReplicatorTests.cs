using CsCheck;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Tests.Pricing;

public sealed class ReplicatorTests
{
    [Fact]
    public void Shares_stay_positive_and_add_up_to_one() =>
        Gen.Select(Gen.Double[0.001, 1], Gen.Double[0, 1000]).Array[1, 32].Sample(entries =>
        {
            var shares = entries.Select(entry => entry.Item1).ToArray();
            Replicator.Step(shares, [.. entries.Select(entry => entry.Item2)], step: 0.5, minShare: 0.01);

            Assert.Equal(1, shares.Sum(), tolerance: 1e-9);
            Assert.All(shares, share => Assert.InRange(share, 0.005, 1));
        });

    [Fact]
    public void Budget_moves_to_the_dearer_tunnel_and_rests_at_equal_prices()
    {
        double[] shares = [0.5, 0.5];
        Replicator.Step(shares, [3, 1], step: 0.1, minShare: 0.01);
        Assert.Equal(0.525, shares[0], tolerance: 1e-12);

        Replicator.Step(shares, [7, 7], step: 0.1, minShare: 0.01);
        Assert.Equal(0.525, shares[0], tolerance: 1e-12);
    }

    [Theory]
    [InlineData(1, 0.5, 1.25)]
    [InlineData(0.1, -1, 0)]
    [InlineData(15.9, 1, 16)]
    public void A_price_follows_the_excess_within_its_bounds(double price, double overBudget, double expected) =>
        Assert.Equal(expected, Prices.Step(price, overBudget, step: 0.5, maxPrice: 16));
}
