using CsCheck;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;
using OverlayRouter.Tests;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Scenarios;

public sealed class ScenarioFileTests
{
    private const string Sample = """
        seed: 7
        links:
          - name: dsl
            rate: 10Mbit/s
            delay: 10ms
            buffer: 64KiB
            reverse: {rate: 1Mbit/s, loss: 2%}
          - {name: core, rate: 50Mbit/s, jitter: 4ms, reorder: true, burst_loss: 1%, burst_length: 8, foreign_traffic: 5Mbit/s}
        tunnels:
          - {name: a, path: [dsl, core], listen: 127.0.0.1:7501, target: 127.0.0.1:7400}
          - {name: b, path: core, listen: 127.0.0.1:7502, target: 127.0.0.1:7400}
        timeline:
          - {at: 10s, every: 20s, link: core, direction: forward, blackout: true}
        """;

    [Fact]
    public void Every_key_reaches_the_model()
    {
        var scenario = Parse(Sample).Value!;

        var dsl = new LinkConditions(DataRate.FromMegabitsPerSecond(10), Ms(10));
        var core = new LinkConditions(DataRate.FromMegabitsPerSecond(50), Duration.Zero)
        {
            Jitter = Ms(4),
            Reorder = true,
            BurstLoss = 0.01,
            BurstLength = 8,
            ForeignTraffic = DataRate.FromMegabitsPerSecond(5),
        };
        var slowBack = dsl with { Rate = DataRate.FromMegabitsPerSecond(1), Loss = 0.02 };
        var cut = new LinkChange(Ms(10_000), 1, new() { Blackout = true }) { Every = Ms(20_000), Direction = Direction.Forward };
        var buffer = BufferSize.Of(new DataSize(65_536));
        Assert.Equal([new("dsl", dsl, slowBack) { Buffer = buffer }, new("core", core)], scenario.Underlay.Links);
        Assert.Equal([[0, 1], [1]], scenario.Underlay.Paths);
        Assert.Equal([cut], scenario.Underlay.Timeline);
        Assert.Equal(7, scenario.Underlay.Seed);
        Assert.Equal((7502, 7400), (scenario.Tunnels[1].Listen!.Port, scenario.Tunnels[1].Target!.Port));
    }

    [Theory]
    [InlineData("delay: 10ms", "delay: 10", 5, "has no unit")]
    [InlineData("rate: 10Mbit/s", "rate: 0Mbit/s", 4, "'blackout: true' stops a link")]
    [InlineData("rate: 10Mbit/s", "rat: 10Mbit/s", 4, "did you mean 'rate'")]
    [InlineData("rate: 10Mbit/s", "loss: 1%", 3, "'rate' is missing")]
    [InlineData("64KiB", "100", 6, "250ms or 64KiB")]
    [InlineData("burst_loss: 1%", "burst_loss: 60%", 8, "at most 50%")]
    [InlineData("path: core", "path: cor", 11, "did you mean 'core'")]
    [InlineData("name: b", "name: a", 11, "already names the tunnel on line 10")]
    [InlineData("127.0.0.1:7502", "0.0.0.0:7501", 11, "already listened on by line 10")]
    [InlineData("7502, target: 127.0.0.1:7400", "7502, target: 127.0.0.1:7501", 11, "leads back into the emulator")]
    [InlineData("7502, target: 127.0.0.1:7400", "7502", 11, "'target' is missing")]
    [InlineData("every: 20s", "every: 0s", 13, "out of range")]
    [InlineData(", blackout: true", "", 13, "changes nothing")]
    public void A_fault_gets_one_error_on_its_line(string good, string bad, int line, string message)
    {
        var error = Assert.Single(Parse(Sample.Replace(good, bad)).Errors);

        Assert.Equal(line, error.Line);
        Assert.Contains(message, error.ToString());
    }

    [Fact]
    public void The_examples_can_be_emulated()
    {
        var examples = Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "Examples"));

        Assert.NotEmpty(examples);
        Assert.All(examples, path => Assert.Empty(ScenarioFile.Load(path, needsAddresses: true).Errors));
    }

    [Fact]
    public void The_examples_of_real_links_can_be_emulated()
    {
        using var traces = new ScratchFolder();
        traces.Write("Starlink-LeoCC.up", "1\n");
        traces.Write("Starlink-LeoCC.delay", "10\n");
        var examples = Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "RealLinks"));

        Assert.NotEmpty(examples);
        Assert.All(examples, path => Assert.Empty(ScenarioFile.Load(path, needsAddresses: true, traces.Root).Errors));
    }

    [Fact]
    public void Addresses_are_optional_in_virtual_time() =>
        Assert.Empty(Parse("{links: [{name: a, rate: 1Mbit/s}], tunnels: [{name: a, path: a}]}", needsAddresses: false).Errors);

    [Theory]
    [InlineData("1\n2.5\n", "line 2 of")]
    [InlineData("5\n\n4\n", "goes back in time")]
    [InlineData("0\n0\n", "lasts no time")]
    [InlineData("", "lasts no time")]
    public void A_bad_trace_is_explained(string trace, string message)
    {
        using var file = new ScratchFile(trace);

        Assert.Contains(message, Assert.Single(Parse(Sample.Replace("rate: 10Mbit/s", $"trace: {file.Path}")).Errors).Message);
    }

    [Fact]
    public void A_saturated_link_delivers_a_packet_for_each_line_of_a_recorded_trace()
    {
        var path = TestData.Find("traces/ATT-LTE-driving-2016.up");
        var expected = File.ReadLines(path).Select(double.Parse).ToArray();
        var text = $"{{links: [{{name: a, trace: '{path}', buffer: 1GiB}}], tunnels: [{{name: a, path: a}}]}}";
        var rig = new Underlay.UnderlayRig(Parse(text, needsAddresses: false).Value!.Underlay);

        rig.Send(0, count: expected.Length);

        Assert.Equal(expected, rig.Arrivals());
    }

    [Fact]
    public void A_mangled_file_is_refused_or_runs() =>
        Gen.Select(Gen.Int[0, Sample.Length - 9], Gen.Int[0, 8], Gen.String[Gen.Char["0123456789 :,-{}[]%.ms\n"], 0, 3]).Sample(
            (at, removed, inserted) =>
            {
                var loaded = Parse(Sample.Remove(at, removed).Insert(at, inserted));
                if (!loaded.IsValid)
                {
                    return loaded.Errors.Count > 0;
                }

                var rig = new Underlay.UnderlayRig(loaded.Value.Underlay);
                rig.Send(0, count: 10);
                return rig.Arrivals(100).Length + rig.Drops.Count <= 10;
            },
            iter: 1000);

    private static Loaded<Scenario> Parse(string text, bool needsAddresses = true) =>
        YamlFile.Parse(text, "scenario.yaml", root => ScenarioFile.Read(root, needsAddresses));
}
