using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Tests.Pricing;

public class BudgetPoolTests
{
    private readonly BudgetPool<int> _pool = new();
    private Instant _now = Instant.Zero;

    [Fact]
    public void Equal_prices_move_nothing() =>
        Assert.All(Settle(new(10, 3), new(200, 3)), allowance => Assert.Equal(1, allowance, precision: 9));

    [Fact]
    public void A_liar_takes_at_most_half_of_anothers_budget() =>
        Assert.InRange(Settle(new(10, 0), new(4e6, 255))[0], 0.5, 0.51);

    [Fact]
    public void A_liar_gets_at_most_four_times_its_own() => Assert.InRange(Settle(new(1000, 0), new(1, 255))[1], 3.9, 4);

    [Fact]
    public void What_was_lent_comes_back_when_nobody_needs_it()
    {
        Settle(new(10, 0), new(10, 16));

        Assert.Equal(1, Settle(new(10, 0), new(10, 0))[0], tolerance: 0.02);
    }

    [Fact]
    public void Whatever_is_claimed_the_budgets_keep_their_sum_and_their_limits()
    {
        var random = new Random(1);
        for (var round = 0; round < 300; round++)
        {
            var claims = Enumerable.Range(0, 5)
                .Select(_ => new BudgetClaim(Math.Pow(10, random.Next(-3, 7)), random.Next(2) * random.Next(256))).ToArray();

            var allowances = Repeat(claims, steps: random.Next(1, 20));

            Assert.All(allowances, allowance => Assert.InRange(allowance, Allowance.Least - 1e-9, Allowance.Most + 1e-9));
            var allowed = claims.Zip(allowances, (claim, times) => claim.Budget * times).Sum();
            Assert.Equal(1, allowed / claims.Sum(claim => claim.Budget), precision: 6);
        }
    }

    private double[] Settle(params BudgetClaim[] claims) => Repeat(claims, steps: 2000);

    private double[] Repeat(BudgetClaim[] claims, int steps)
    {
        double[] ClaimAll() => [.. claims.Select((claim, source) => _pool.Claim(_now, source, claim))];
        for (var step = 0; step < steps; step++)
        {
            ClaimAll();
            _now += Allowance.Interval;
        }

        return ClaimAll();
    }
}
