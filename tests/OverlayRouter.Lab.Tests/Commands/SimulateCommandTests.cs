using System.Globalization;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Commands;

public sealed class SimulateCommandTests : IDisposable
{
    private const string Network = "links: [{name: line, rate: 5Mbit/s}]\ntunnels: [{name: dsl, path: line}]\n";

    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData("", "1 2 3")]
    [InlineData("--seed 7", "7")]
    [InlineData("--seeds 2", "1 2")]
    [InlineData("--seed 7 --seeds 2", "7 8")]
    public async Task Json_is_one_document_with_the_seeds_asked_for(string options, string seeds)
    {
        var (status, output, error) = await Simulate($"light --seconds 1 --json --policy obp --policy obp {options}");

        var document = JsonNode.Parse(output)!;
        Assert.Equal(0, status);
        Assert.Equal(seeds, string.Join(' ', document["seeds"]!.AsArray()));
        Assert.Equal(["obp", "oracle", "best-link"], document["policies"]!.AsArray().Select(row => $"{row!["policy"]}"));
        Assert.InRange((double)document["policies"]![1]!["overall"]!["average"]!["mean_ms"]!, 11, 12.5);
        Assert.Contains("done: oracle", error);
    }

    [Fact]
    public async Task The_table_has_every_policy_and_each_of_several_flows()
    {
        var (_, output, _) = await Simulate("shared --seconds 1 --seed 1");

        Assert.Contains("Flow west/data, with a target of 25 ms", output);
        Assert.All(["poc-t", "poc-t-paper", "obp", "min-rtt", "weighted", "failover", "oracle", "best-link"], policy =>
            Assert.Equal(3, output.Split('\n').Count(line => line.Contains($"│ {policy} "))));
    }

    [Fact]
    public async Task Tcp_fills_a_link_and_has_no_oracle()
    {
        var file = _folder.Write("upload.yaml", Network + "sources: [{name: s, flows: [{name: f, traffic: tcp}]}]");

        var (status, output, _) = await Simulate($"{file} --seconds 2 --seed 1 --policy poc-t --report {_folder.Root}");

        Assert.Equal(0, status);
        Assert.All([output, File.ReadAllText(_folder.PathOf("index.html"))], text => Assert.Contains("oracle is left out", text));
        Assert.All(Rows("summary.csv").Select(row => row.Split(',')), cells =>
        {
            Assert.Contains(cells[0], (string[])["poc-t", "best-link"]);
            Assert.InRange(double.Parse(cells[5], CultureInfo.InvariantCulture), 4, 5.01);
        });
    }

    [Fact]
    public async Task A_stop_prints_no_result()
    {
        var (status, output, error) = await LabProgram.RunUntilAsync("Simulating", ["simulate", "spill", "--json"]);

        Assert.Equal((1, ""), (status, output));
        Assert.Contains("Stopped", error);
    }

    [Fact]
    public async Task A_scenario_without_traffic_is_refused()
    {
        var (status, _, error) = await Simulate(_folder.Write("idle.yaml", Network));

        Assert.Equal(2, status);
        Assert.Contains("add 'sources:", error);
    }

    [Fact]
    public async Task A_report_that_has_no_place_fails_before_the_work()
    {
        var (status, _, error) = await Simulate($"spill --report {_folder.Write("taken", "")}");

        Assert.Equal(1, status);
        Assert.StartsWith("Cannot make the report's folder", error);
    }

    [Fact]
    public async Task A_report_has_every_plot_in_the_page_and_beside_it()
    {
        await Simulate($"spill --seconds 1 --seed 1 --policy poc-t --report {_folder.Root}");

        string[] plots = ["delay-distribution", "delay-over-time", "shares-poc-t", "prices-poc-t", "budgets-poc-t"];
        var page = File.ReadAllText(_folder.PathOf("index.html"));
        Assert.All(plots, plot => Assert.Contains(File.ReadAllText(_folder.PathOf($"{plot}.svg")), page));
        Assert.Equal(
            ["near,4.05,0", "middle,4.05,100", "far,4.05,0"],
            Rows("shares-best-link.csv").Where(row => row.Contains(",4.05,")));
        Assert.Equal(["poc-t", "oracle", "best-link"], Rows("summary.csv").Select(row => row.Split(',')[0]).Distinct());
    }

    [Theory]
    [InlineData("timeline: [{at: 0s, link: line, blackout: true}]", "rate: 1Mbit/s")]
    [InlineData("", "rate: 1kbit/s, traffic: video")]
    [InlineData("", "rate: 1Mbit/s, traffic: constant")]
    public async Task A_report_copes_with_no_arrival_no_packet_and_no_variation(string timeline, string flow)
    {
        var file = _folder.Write("odd.yaml", $"{Network}{timeline}\nsources: [{{name: s, flows: [{{name: f, {flow}}}]}}]");

        var (status, output, _) = await Simulate($"{file} --seconds 1 --seeds 2 --policy poc-t --report {_folder.Root}");

        Assert.Equal(0, status);
        Assert.DoesNotContain("NaN", output + File.ReadAllText(_folder.PathOf("index.html")));
        Assert.All(Directory.GetFiles(_folder.Root, "*.svg"), plot =>
            Assert.Contains(XElement.Load(plot).Descendants(), text => text.Value is "time (s)" or "one-way delay (ms)"));
    }

    public void Dispose() => _folder.Dispose();

    private static Task<(int Status, string Output, string Error)> Simulate(string arguments) =>
        LabProgram.RunAsync(["simulate", .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

    private IEnumerable<string> Rows(string file) => File.ReadLines(_folder.PathOf(file)).Skip(1);
}
