using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;
using OverlayRouter.Tests;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Scenarios;

public sealed class LinkReaderTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Policers_grants_and_rising_loss_reach_the_model()
    {
        var link = Link("rate: 12Mbit/s, delay: 10ms, load_loss: 2%, policer_rate: 8kbit/s, policer_burst: 2kB, "
            + "port_rate: 16kbit/s, port_buffer: 3kB, grant_interval: 5ms, "
            + "reverse: {policer_rate: 0Mbit/s, grant_interval: 0ms, buffer: 4ms}");

        var both = Plain with { LoadLoss = 0.02, PolicerBurst = new(2000), PortRate = new(2000), PortBuffer = new(3000) };
        Assert.Equal(both with { PolicerRate = new DataRate(1000), GrantInterval = Ms(5) }, link.Forward);
        Assert.Equal(both with { Buffer = BufferSize.Of(Ms(4)) }, link.Reverse);
    }

    [Theory]
    [InlineData("trace: fast", 12, 12, false)]
    [InlineData("trace: fast, rate: 1Mbit/s", 12, 1, false)]
    [InlineData("trace: fast, reverse: {trace: slow}", 12, 3, true)]
    [InlineData("rate: 1Mbit/s, reverse: {trace: slow}", 1, 3, true)]
    [InlineData("forward: {trace: slow}, reverse: {rate: 1Mbit/s}", 3, 1, false)]
    public void A_trace_sets_the_rate_of_its_direction(string keys, double forward, double reverse, bool replaysBack)
    {
        var link = Link(keys);

        Assert.Equal(forward, link.Forward.NominalRate.MegabitsPerSecond, precision: 6);
        Assert.Equal(reverse, link.Reverse.NominalRate.MegabitsPerSecond, precision: 6);
        Assert.Equal(replaysBack, link.Reverse.Trace is not null);
    }

    [Fact]
    public void Recorded_delays_hold_both_ways_and_one_file_may_be_either_kind_of_trace()
    {
        var link = Link("trace: fast, delay_trace: fast, delay: 10ms");

        Assert.Equal([Ms(11), Ms(12)], [link.Forward.DelayAt(Ms(9)), link.Reverse.DelayAt(Ms(10))]);
    }

    [Theory]
    [InlineData("rate: 1Mbit/s, policer_rate: 1bit/s", "", "use 0Mbit/s, or 0.001Mbit/s to")]
    [InlineData("rate: 1Mbit/s, port_rate: 11Gbit/s", "", "use 0Mbit/s, or 0.001Mbit/s to")]
    [InlineData("rate: 1Mbit/s, port_buffer: 2GiB", "", "use 0B to 1024MiB")]
    [InlineData("rate: 1Mbit/s, policer_burst: 1kB", "", "use 1500B to 1024MiB")]
    [InlineData("rate: 1Mbit/s, load_loss: 101%", "", "load_loss")]
    [InlineData("rate: 1Mbit/s, grant_interval: 2s", "", "out of range")]
    [InlineData("rate: 1Mbit/s, grant_interval: 0.05ms", "", "use 0ms, or 0.1ms to 1s")]
    [InlineData("rate: 1Mbit/s, delay_trace: absent", "", "cannot read")]
    [InlineData("trace: fast, grant_interval: 5ms", "", "already sets when forward packets leave")]
    [InlineData("trace: fast, forward: {rate: 1Mbit/s}", "", "already sets the forward rate")]
    [InlineData("rate: 1Mbit/s, reverse: {trace: fast, rate: 1Mbit/s}", "", "already sets the reverse rate")]
    [InlineData("forward: {trace: fast}", "", "'rate' is missing")]
    [InlineData("rate: 1Mbit/s, reverse: {trace: fast}", "{at: 1s, link: a, rate: 2Mbit/s}", "add 'direction: forward'")]
    public void A_fault_gets_one_error(string keys, string change, string message) =>
        Assert.Contains(message, Assert.Single(Parse(keys, change).Errors).ToString());

    [Theory]
    [InlineData("12\n12.5\n", "line 2 of")]
    [InlineData("12\n-1\n", "is not a whole number")]
    [InlineData("60001\n", "is a delay of more than 60s")]
    [InlineData("\n", "has no delays")]
    public void Bad_recorded_delays_are_explained(string text, string message)
    {
        _folder.Write("delays", text);

        Assert.Contains(message, Assert.Single(Parse("rate: 1Mbit/s, delay_trace: delays").Errors).Message);
    }

    private LinkSettings Link(string keys)
    {
        var loaded = Parse(keys);
        Assert.Empty(loaded.Errors);
        return loaded.Value!.Underlay.Links[0];
    }

    private Loaded<Scenario> Parse(string keys, string change = "")
    {
        _folder.Write("fast", "1\n2\n");
        _folder.Write("slow", "4\n");
        var text = $"{{links: [{{name: a, {keys}}}], tunnels: [{{name: a, path: a}}], timeline: [{change}]}}";
        return YamlFile.Parse(text, "scenario.yaml", root => ScenarioFile.Read(root, needsAddresses: false, _folder.Root));
    }
}
