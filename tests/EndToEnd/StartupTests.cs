namespace OverlayRouter.EndToEnd;

/// <summary>Both programs, started with a standard stream closed or with few descriptors.</summary>
public sealed class StartupTests : EndToEndTest
{
    private const string Limit = "Too many open files: the limit is";

    private static readonly string Lab = Path.Combine(AppContext.BaseDirectory, "overlay-lab");

    [Theory]
    [InlineData("router --help")]
    [InlineData("router --version")]
    [InlineData("router keygen")]
    [InlineData("router keygen | router pubkey")]
    [InlineData("router init --remote 192.0.2.1 --dir new")]
    [InlineData("router check -c hub.yaml")]
    [InlineData("router check -c hub.yaml --json")]
    [InlineData("router status -c hub.yaml")]
    [InlineData("router status -c hub.yaml --watch --json")]
    [InlineData("router reload -c hub.yaml")]
    [InlineData("router health -c hub.yaml")]
    [InlineData("lab --help")]
    [InlineData("lab simulate light --seconds 1 --seeds 1 --policy obp")]
    [InlineData("lab paper \"$FILES/paper/other-keys.yaml\" --json")]
    public async Task A_closed_standard_output_is_named(string command)
    {
        await Bed.StartAsync(new NodeFile("hub"));

        var (status, error) = await RunAsync($"{command} >&-");

        Assert.EndsWith("Standard output is closed", error[^1]);
        Assert.Equal(1, status);
    }

    [Theory]
    [InlineData("router pubkey <&-", 1, "Standard input is closed")]
    [InlineData("router keygen 1</dev/null", 1, "Standard output is closed")]
    [InlineData("router keygen >/dev/full", 1, "No space left on device")]
    [InlineData("lab --help <&- >&-", 1, "Standard output is closed")]
    [InlineData("router keygen <&- 2>&-", 0, null)]
    [InlineData("router keygen <&- >&- 2>&-", 1, null)]
    [InlineData("lab --help <&- >&- 2>&-", 1, null)]
    [InlineData("router check -c absent.yaml 2>&-", 2, null)]
    [InlineData("lab simulate absent.yaml <&- >&- 2>&-", 2, null)]
    [InlineData("router check -c absent.yaml 2>/dev/full", 1, null)]
    public async Task Any_unusable_stream_gives_a_true_status_and_at_most_one_line(string command, int status, string? line)
    {
        var outcome = await RunAsync(command);

        Assert.Equal((status, line is null ? 0 : 1), (outcome.Status, outcome.Error.Length));
        Assert.All(outcome.Error, error => Assert.EndsWith(line, error));
    }

    [Fact]
    public async Task A_node_with_no_streams_runs_and_keeps_its_sockets_out_of_their_places()
    {
        var pair = new Pair(Service.Endpoint);
        Bed.Program = ["sh", "-c", "exec \"$@\" <&- >&- 2>&-", "sh", NodeProcess.Binary];
        var hub = Bed.Launch(pair.Hub);
        Bed.Program = [NodeProcess.Binary];
        await (await Bed.StartAsync(pair.Branch)).WaitForTunnelsAsync(2);

        await Client.ExchangeAsync(pair.Forward, Service);

        Assert.All([0, 1, 2], place => Assert.DoesNotContain("socket", new FileInfo($"/proc/{hub.Id}/fd/{place}").LinkTarget));
        Assert.Equal(0, await hub.StopAsync("TERM"));
    }

    [Theory]
    [InlineData(48)]
    [InlineData(100)]
    public async Task The_lab_names_a_limit_too_low_for_the_runtime(int limit)
    {
        var (status, error) = await RunAsync($"ulimit -n {limit}; lab simulate light --seconds 1");

        Assert.StartsWith($"{Limit} {limit};", Assert.Single(error));
        Assert.Equal(1, status);
    }

    /// <summary>Each limit runs out at another step. The runtime of a build that is not native needs more than these.</summary>
    [Fact]
    public async Task Whatever_step_runs_out_of_descriptors_the_limit_is_named()
    {
        Assert.SkipWhen(File.Exists($"{NodeProcess.Binary}.dll"), "Set OVERLAY_ROUTER_BINARY to the native daemon.");
        var pair = new Pair(Service.Endpoint);
        pair.Tunnels = [$"remote: '{pair.Listen}', interface: lo", $"remote: 'localhost:{pair.Listen.Port}', local: 127.0.0.1"];
        await Bed.StartAsync(pair.Hub);
        var outcomes = new HashSet<bool>();
        for (var limit = 4; limit <= 32; limit++)
        {
            Bed.Program = ["prlimit", $"--nofile={limit}", NodeProcess.Binary];
            var node = Bed.Launch(pair.Branch);
            var lines = () => node.Error.Where(line => !line.Contains(" INF "));
            await Wait.UntilAsync(
                () => Task.FromResult(lines().Any() || node.Error.Count(line => line.Contains(" is up")) == 2),
                $"the node works or complains under a limit of {limit}");
            Assert.All(lines(), line => Assert.Contains($"{Limit} {limit};", line));
            outcomes.Add(lines().Any());
            await ChildProcess.RunAsync(["sh", "-c", $"kill -s KILL {node.Id} || true"]);
            await node.WaitForExitAsync();

            foreach (var command in new[] { "status", "health", "reload", "check" })
            {
                var (status, error) = await RunAsync($"prlimit --nofile={limit} \"$ROUTER\" {command} -c hub.yaml");
                Assert.True(status == 0 || (error is [var line] && line.Contains(Limit)), string.Join('\n', [command, .. error]));
            }
        }

        Assert.Equal([false, true], outcomes.Order());
    }

    private async Task<(int Status, string[] Error)> RunAsync(string script)
    {
        using var shell = new ChildProcess(
        [
            "env", "-C", Bed.Folder, $"RUNTIME_DIRECTORY={Bed.Folder}", $"ROUTER={NodeProcess.Binary}", $"LAB={Lab}",
            $"FILES={AppContext.BaseDirectory}/Release/files",
            "sh", "-c", $$"""router() { "$ROUTER" "$@"; }; lab() { "$LAB" "$@"; }; {{script}}""",
        ]);
        return (await shell.WaitForExitAsync(), [.. shell.Error]);
    }
}
