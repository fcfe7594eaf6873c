using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.EndToEnd.Released;

/// <summary>Whatever users could type, scrape or parse in the release is still there. Names may be added freely.</summary>
public sealed partial class ReleasedNameTests : EndToEndTest
{
    private static readonly string Files = Path.Combine(AppContext.BaseDirectory, "Release", "files");

    /// <summary>The release itself shows that the stored lists are true.</summary>
    public static TheoryData<string> Builds =>
        Environment.GetEnvironmentVariable(NameList.RecordVariable) is null ? [.. Build.Available] : [Build.Release];

    [Theory]
    [MemberData(nameof(Builds))]
    public async Task No_command_or_flag_is_gone(string build)
    {
        var names = new NameList("commands");

        await AddHelpAsync(names, Build.Named(build).Router);
        await AddHelpAsync(names, Build.Named(build).Lab);

        names.AssertNoneIsGone();
    }

    [Theory]
    [MemberData(nameof(Builds))]
    public async Task The_files_of_nodes_load_and_mean_the_same(string build)
    {
        var names = new NameList("configurations");
        var nodes = Path.Combine(Files, "nodes");
        foreach (var file in Directory.EnumerateFiles(nodes, "*.yaml", SearchOption.AllDirectories))
        {
            // Templates leave the peer's key to be filled in.
            var text = File.ReadAllText(file).Replace("PEER_PUBLIC_KEY", $"{KeyOf(4).PublicKey}");
            foreach (Match keyFile in KeyFile().Matches(text))
            {
                Bed.Write(keyFile.Value, $"{KeyOf(3).Reveal()}\n");
            }

            var json = await RunAsync(0, Build.Named(build).Router, "check", "--json", "-c", Bed.Write("node.yaml", text));
            names.AddValues(Path.GetRelativePath(nodes, file), JsonNode.Parse(json)!["configuration"]);
        }

        names.AssertNoneIsGone();

        static PrivateKey KeyOf(byte value) => new([.. Enumerable.Repeat(value, 32)]);
    }

    [Theory]
    [MemberData(nameof(Builds))]
    public async Task No_metric_label_route_or_JSON_field_of_a_node_is_gone(string build)
    {
        var (names, router) = (new NameList("node"), Build.Named(build).Router);
        var flows = "flows: [{name: default, delay_target: 40ms, deadline: 1s, budget: shared}]";
        MeshNode hub = new("hub", flows), branch = new("branch", $"{flows}\ncontrol_socket: branch.sock"), absent = new("absent");
        branch.Dial(hub, hub.Direct);
        branch.Dial(new("behind-hub"), hub.Detour);
        (branch.Peers[absent], branch.Listen) = ("", Ports.Next());
        var forward = branch.Forward(hub, Service.Endpoint);
        Bed.Program = [router];
        await hub.StartAsync(Bed);
        await branch.StartAsync(Bed);
        var file = Path.Combine(Bed.Folder, "branch.yaml");

        await AddRoutesAsync(names, $"http://{branch.File.Http}");
        await AddReloadsAsync(names, router, file, branch.File);
        await names.WatchAsync(async () =>
        {
            // Some fields need a dropped packet, and a capacity is measured only on packets that leave back to back.
            Client.Send([0], branch.Listen);
            for (var i = 0; i < 100; i++)
            {
                Client.Send(new byte[1200], forward);
            }

            names.Add((await branch.Process.GetAsync("/metrics")).Split('\n').SelectMany(NamesInMetric));
            names.AddFields("page", await branch.Process.GetAsync("/page/figures.json"));
            names.AddFields("status", await RunAsync(0, router, "status", "--json", "-c", file));
        });

        names.AssertNoneIsGone();
    }

    [Theory]
    [MemberData(nameof(Builds))]
    public async Task No_JSON_field_report_file_or_column_of_the_lab_is_gone(string build)
    {
        var (names, lab) = (new NameList("lab"), Build.Named(build).Lab);
        var traces = Path.GetDirectoryName(Bed.Write("radio.up", "1\n2\n3\n"))!;

        await AddReportAsync(names, lab, "simulate", $"{Files}/scenarios/every-key.yaml", "--seeds", "1", "--traces", traces);
        await AddReportAsync(names, lab, "paper", $"{Files}/paper/other-keys.yaml");
        names.AddFields("demo", await RunAsync(0, lab, "demo", "--seconds", "2", "--json"));
        names.AddFields("emulate", await EmulateAsync(lab));

        names.AssertNoneIsGone();
    }

    [Theory]
    [MemberData(nameof(Builds))]
    public void No_public_type_or_member_is_gone(string build)
    {
        const BindingFlags Declared =
            BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;
        var names = new NameList("api");
        var library = Path.Combine(Build.Named(build).LabFolder, "OverlayRouter.Control.dll");

        foreach (var type in new AssemblyLoadContext(build).LoadFromAssemblyPath(library).GetExportedTypes())
        {
            names.Add($"{type} is {type.BaseType}");
            names.Add(type.GetInterfaces().Select(each => $"{type} is {each}"));
            names.Add(type.GetFields(Declared).Select(field => $"{type} {field}"));
            names.Add(type.GetMembers(Declared).OfType<MethodBase>().Select(method =>
                $"{type} {(method.IsStatic ? "static " : "")}{(method as MethodInfo)?.ReturnType.Name ?? "new"} {method.Name}"
                + $"({string.Join(", ", method.GetParameters().Select(Describe))})"));
        }

        names.AssertNoneIsGone();

        static string Describe(ParameterInfo each) => $"{each.ParameterType} {each.Name}{(each.IsOptional ? " optional" : "")}";
    }

    private static async Task<string> RunAsync(int status, params string[] command)
    {
        using var child = new ChildProcess(command);
        Assert.True(await child.WaitForExitAsync() == status, $"Expected exit status {status} from {child}");
        return string.Join('\n', child.Output);
    }

    private static async Task AddHelpAsync(NameList names, params string[] command)
    {
        var (title, section) = (string.Join(' ', command.Select(Path.GetFileName)), "");
        names.Add(title);
        foreach (var line in (await RunAsync(0, [.. command, "--help"])).Split('\n'))
        {
            var entry = line.Trim().Split("  ")[0];
            if (!line.StartsWith(' '))
            {
                section = line;
            }
            else if (section == "Options:")
            {
                names.Add(entry.Split(' ', ',').Where(word => word.StartsWith('-')).Select(flag => $"{title} {flag}"));
            }
            else if (section == "Commands:")
            {
                await AddHelpAsync(names, [.. command, entry.Split(' ')[0]]);
            }
        }
    }

    private static IEnumerable<string> NamesInMetric(string line) => line.Split(' ', '{') switch
    {
        ["#", "TYPE", var metric, var type] => [$"metric {metric} is a {type}"],
        [['o', ..] metric, ..] => Label().Matches(line).Select(label => label.Groups["name"].Value is "reason" or "le"
            ? $"metric {metric} {label.Value}"
            : $"metric {metric} {label.Groups["name"]}"),
        _ => [],
    };

    // The page's scripts and styles are its own affair.
    private static async Task AddRoutesAsync(NameList names, string address)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        foreach (var path in new[] { "/", "/metrics", "/healthz", "/readyz", "/page/figures.json" })
        {
            foreach (var method in new[] { HttpMethod.Get, HttpMethod.Head })
            {
                using var answer = await client.SendAsync(new(method, $"{address}{path}"), Wait.Cancellation);
                names.Add($"route {method} {path} {(int)answer.StatusCode} {answer.Content.Headers.ContentType?.MediaType}");
            }
        }
    }

    private static async Task AddReloadsAsync(NameList names, string router, string file, NodeFile running)
    {
        (string Change, int Status)[] reloads = [("colour: blue", 2), ("workers: 3", 1), ("policy: min-rtt", 0), ("", 0)];
        foreach (var (change, status) in reloads)
        {
            File.WriteAllText(file, $"{running.With(change)}");
            names.AddFields("check", await RunAsync(status & 2, router, "check", "--json", "-c", file));
            names.AddFields("reload", await RunAsync(status, router, "reload", "--json", "-c", file));
        }
    }

    private async Task AddReportAsync(NameList names, string lab, string command, params string[] arguments)
    {
        var folder = Path.Combine(Bed.Folder, command);
        names.AddFields(command, await RunAsync(0, [lab, command, .. arguments, "--json", "--report", folder]));
        foreach (var file in Directory.EnumerateFiles(folder))
        {
            var title = $"{command} report {Path.GetFileName(file)}";
            names.Add(title);
            var columns = Path.GetExtension(file) == ".csv" ? File.ReadLines(file).First().Split(',') : [];
            names.Add(columns.Select(column => $"{title} {column}"));
        }
    }

    private async Task<string> EmulateAsync(string lab)
    {
        var listen = Ports.Next();
        var emulator = Bed.Own(new ChildProcess([lab, "emulate", "--json", Bed.Write("links.yaml", $$"""
            links: [{name: near, rate: 10Mbit/s}]
            tunnels: [{name: near, path: near, listen: '{{listen}}', target: '{{Service.Endpoint}}'}]
            """)]));
        await emulator.WaitForLineAsync("ready:");
        await Client.ExchangeAsync(listen, Service);
        Assert.Equal(0, await emulator.StopAsync("TERM"));
        return string.Join('\n', emulator.Output);
    }

    [GeneratedRegex(@"(?<=_key_file: )[\w.]+")]
    private static partial Regex KeyFile();

    [GeneratedRegex("""(?<name>\w+)="[^"]*["]""")]
    private static partial Regex Label();
}
