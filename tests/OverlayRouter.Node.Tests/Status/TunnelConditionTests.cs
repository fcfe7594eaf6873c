using OverlayRouter.Control.Paths;
using OverlayRouter.Node.Status;
using OverlayRouter.Node.Tests.Metrics;

namespace OverlayRouter.Node.Tests.Status;

public sealed class TunnelConditionTests
{
    [Theory]
    [InlineData("Steady", null, 0.0004, null)]
    [InlineData("Down", 20.0, 0.5, null)]
    [InlineData("Starting", null, 0.0102, "loses 1% at any rate")]
    [InlineData("Policed", 19.8, 0, "policed at 20 Mbit/s")]
    [InlineData("Policed", 0.52, 0.002, "policed at 0.5 Mbit/s, and loses 0.2% at any rate")]
    [InlineData("Shallow", 30.0, 0, "overflows a short buffer at 30 Mbit/s")]
    [InlineData("Shallow", null, 0, "overflows a short buffer")]
    [InlineData("Flapping", null, 0, "keeps going dark")]
    public void A_state_is_told_in_plain_words(string state, double? megabits, double loss, string? expected)
    {
        var tunnel = Snapshots.Peer("hub").Tunnels[0] with
        {
            IsUp = state != "Down",
            State = Enum.Parse<TunnelState>(state),
            RateLimit = megabits is { } rate ? DataRate.FromMegabitsPerSecond(rate) : null,
            Loss = loss,
        };

        Assert.Equal(expected, TunnelCondition.Of(tunnel));
    }

    // They are the JSON's words and the metric's values.
    [Fact]
    public void States_keep_their_names_and_numbers() => Assert.Equal(
        "0 Down, 1 Starting, 2 Steady, 3 Policed, 4 Shallow, 5 Competing, 6 Stalled, 7 Flapping",
        string.Join(", ", Enum.GetValues<TunnelState>().Select(state => $"{(int)state} {state}")));
}
