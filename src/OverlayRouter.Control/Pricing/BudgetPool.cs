namespace OverlayRouter.Control.Pricing;

/// <summary>
/// The paper's budget layer across sources. Each is allowed a multiple of its own budget, and the multiples move towards the
/// higher prices while the budgets keep their sum. By Little's law the mean delay over all packets then keeps to the mean of the
/// targets.
/// </summary>
/// <typeparam name="TSource">What tells sources apart.</typeparam>
internal sealed class BudgetPool<TSource>
    where TSource : notnull
{
    private const double Gain = 0.04;

    // With no prices nothing else would ever give back what was lent.
    private const double Leak = 0.002;

    private readonly Dictionary<TSource, Member> _members = [];
    private double[] _shares = [];
    private double[] _prices = [];
    private Instant _steppedAt = Instant.LongAgo;

    public bool IsEmpty => _members.Count == 0;

    /// <returns>The source's allowance.</returns>
    public double Claim(Instant now, TSource source, BudgetClaim claim)
    {
        if (!_members.TryGetValue(source, out var member))
        {
            _members[source] = member = new Member();
        }

        member.Claim = claim;
        if (now - _steppedAt >= Allowance.Interval)
        {
            _steppedAt = now;
            Step();
            Balance();
        }

        return member.Allowance;
    }

    public void Leave(TSource source) => _members.Remove(source);

    private void Step()
    {
        if (_shares.Length < _members.Count)
        {
            (_shares, _prices) = (new double[_members.Count * 2], new double[_members.Count * 2]);
        }

        var (count, total) = (0, 0.0);
        foreach (var member in _members.Values)
        {
            total += _shares[count] = member.Claim.Budget * member.Allowance;
            _prices[count++] = member.Claim.Price;
        }

        Replicator.Step(_shares.AsSpan(0, count), _prices.AsSpan(0, count), Gain, minShare: 0);
        count = 0;
        foreach (var member in _members.Values)
        {
            var allowance = _shares[count++] * total / member.Claim.Budget;
            member.Allowance = Allowance.Limit(allowance + ((1 - allowance) * Leak));
        }
    }

    /// <summary>Limits, changes of rate and sources that leave all upset the sum. Nobody may take what nobody gives.</summary>
    private void Balance()
    {
        var (given, taken) = (0.0, 0.0);
        foreach (var member in _members.Values)
        {
            given += member.Claim.Budget * Math.Max(0, 1 - member.Allowance);
            taken += member.Claim.Budget * Math.Max(0, member.Allowance - 1);
        }

        foreach (var member in _members.Values)
        {
            var ownSide = member.Allowance > 1 ? taken : given;
            member.Allowance = ownSide > 0 ? 1 + ((member.Allowance - 1) * Math.Min(given, taken) / ownSide) : 1;
        }
    }

    private sealed class Member
    {
        public BudgetClaim Claim { get; set; }

        public double Allowance { get; set; } = 1;
    }
}

/// <summary>All that a source tells of a flow whose budget is shared.</summary>
/// <param name="Budget">Its rate times its own target, in packets: what it brings to the pool.</param>
/// <param name="Price">The mean of its prices, which is what one packet more of budget is worth to it.</param>
internal readonly record struct BudgetClaim(double Budget, double Price);

/// <summary>The multiple of its own target that a source is held to. Both ends enforce the limits, whoever lies.</summary>
internal static class Allowance
{
    public const double Least = 0.5;
    public const double Most = 4;

    /// <summary>Five steps of the prices, which the budgets must be slower than.</summary>
    public static Duration Interval { get; } = Duration.FromMilliseconds(250);

    /// <summary>How long a claim or an allowance holds unless it is renewed.</summary>
    public static Duration Lifetime { get; } = Duration.FromSeconds(2);

    public static double Limit(double allowance) => Math.Clamp(allowance, Least, Most);
}
