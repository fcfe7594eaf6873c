using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Loss;

/// <param name="Streams">The TCP streams, in the scenario's order, so that a bare source's comes after the overlay's.</param>
/// <param name="Datagrams">The flow of UDP, if there is one.</param>
/// <param name="LinkBytesPerSecond">What the sending node put on all links, with IP and UDP headers. Only for an echo.</param>
internal sealed record LossRunResult(IReadOnlyList<Transfer> Streams, Outcome? Datagrams, double? LinkBytesPerSecond)
{
    /// <summary>Of the two daemons, in percent of one core.</summary>
    public required (double Sender, double Receiver) Cpu { get; init; }
}

/// <summary>Plays scenarios for one case in one direction, and remembers how the machine served each run.</summary>
internal sealed class LossRunner(TrialSettings settings, string congestion, Func<Testbed> newBed)
{
    /// <summary>The nodes are told of this flow, and of any with a deadline. All other traffic meets no configuration.</summary>
    private const string CallFlow = "call";

    private const int FirstStreamPort = 5201;

    /// <summary>For the applications to start, once the tunnels are up.</summary>
    private static readonly Duration Preparation = Duration.FromMilliseconds(500);

    /// <summary>How long the last datagram may take before it counts as lost.</summary>
    private static readonly Duration Patience = Duration.FromSeconds(2);

    /// <summary>Whether the hub sends, over links whose directions are swapped.</summary>
    public bool IsDown { get; init; }

    public int DownloadMegabytes { get; init; }

    /// <summary>Is given the text of each run's <see cref="SecondLog"/>.</summary>
    public Action<string>? Verbose { get; init; }

    /// <summary>Whether both nodes have <c>tcp: split</c>.</summary>
    public bool IsSplit { get; set; }

    /// <summary>Whether a scenario's own length and congestion control hold, whatever the options say.</summary>
    public bool IsAsWritten { get; set; }

    /// <summary>That of the overlay's streams in the last run.</summary>
    public string Congestion { get; private set; } = congestion;

    public bool IsBbr => Congestion == "bbr";

    public List<BulkRunConditions> Runs { get; } = [];

    /// <summary>The first source sends through the overlay. A second, bare one shares the first path with it.</summary>
    public async Task<LossRunResult> RunAsync(Scenario scenario, bool isEchoed = false)
    {
        using var bed = newBed();
        var foreign = scenario.Sources.SingleOrDefault(source => source.IsBare);
        var topology = await ConnectAsync(bed, Counted(scenario), foreign is null ? new EmulatedLinks() : new SharedWire());
        var (from, to) = Ends(topology);
        var (clock, end) = (topology.Clock, topology.Plan.TrafficEnd);

        var log = new SecondLog(topology, settings.Binary);
        var streams = new List<Task<Transfer>>();
        foreach (var flow in scenario.Sources[0].Flows.Where(flow => flow.Pattern == TrafficPattern.Tcp))
        {
            Congestion = IsAsWritten ? NameOf(flow) : Congestion;
            Start(flow.Name, flow, to.V4, Congestion);
        }

        foreach (var flow in foreign?.Flows ?? [])
        {
            Start("foreign", flow, IsDown ? BareWire.BranchAddress : BareWire.HubAddress, NameOf(flow));
        }

        var playing = Task.WhenAll(topology.Source.Flows.Select((_, flow) =>
            isEchoed ? Playback.EchoAsync(topology, flow, from, to) : Playback.RunAsync(topology, flow, from, to)));
        var metering = isEchoed ? LinkMeter.MeasureAsync(clock, from) : Task.FromResult<double?>(null);
        var watching = MachineMonitor.RunAsync(topology);
        var logging = Verbose is null ? Task.CompletedTask : log.RunAsync(watching);
        await Task.WhenAll([playing, metering, watching, logging, .. streams]);

        var datagrams = (await playing).SingleOrDefault()?.Outcome;
        if (datagrams is { Deadline: not null })
        {
            datagrams = datagrams with { ExtraShare = topology.ExtraShare(flow: 0, await from.Node.ScrapeAsync(), to) };
        }

        Verbose?.Invoke(log.ToText(datagrams));
        await RecordAsync(topology, await watching, await playing);
        var cpu = (await watching).DaemonsCpu;
        return new LossRunResult(await Task.WhenAll(streams), datagrams, await metering)
        {
            Cpu = IsDown ? (cpu[1], cpu[0]) : (cpu[0], cpu[1]),
        };

        void Start(string name, ScenarioFlow flow, string address, string algorithm)
        {
            var stream = new IperfStream(bed, clock, from.Host, to.Host, address, FirstStreamPort + streams.Count)
            {
                IsSplit = IsSplit,
            };
            log.Follow(name, stream.ReadAsync);
            streams.Add(stream.RunAsync(algorithm, RunPlan.TrafficStart + flow.StartAfter, end, end));
        }

        static string NameOf(ScenarioFlow flow) => flow.CongestionControl.ToString().ToLowerInvariant();
    }

    /// <returns>The rate of one QUIC download over the scenario's links in Mbit/s, its start included.</returns>
    public async Task<double> DownloadAsync(Scenario scenario)
    {
        using var bed = newBed();
        var download = new QuicDownload(bed, DownloadMegabytes, isLogged: Verbose is not null);
        var whole = scenario with { Warmup = Duration.Zero, Length = download.TimeLimit };
        var topology = await ConnectAsync(bed, whole, new EmulatedLinks());
        var (from, to) = Ends(topology);
        await download.ServeAsync(from, Congestion);

        var log = new SecondLog(topology, settings.Binary);
        log.Follow("download", () => Task.FromResult(download.Read()));
        await topology.Clock.WaitUntilAsync(RunPlan.TrafficStart);
        var fetching = download.FetchAsync(from, to);
        var watching = MachineMonitor.RunAsync(topology, until: fetching);
        await Task.WhenAll(fetching, watching, Verbose is null ? Task.CompletedTask : log.RunAsync(fetching));

        download.Verify();
        Verbose?.Invoke(log.ToText(datagrams: null));
        await RecordAsync(topology, await watching, []);
        return await fetching;
    }

    /// <returns>How long each page took. One is fetched every two seconds, from the sending end, over idle links.</returns>
    public async Task<List<Duration>> FetchPagesAsync(Scenario scenario, int length)
    {
        using var bed = newBed();
        var topology = await ConnectAsync(bed, Counted(scenario with { Warmup = Duration.Zero }), new EmulatedLinks());
        var (from, to) = Ends(topology);
        var fetcher = await PageFetcher.ServeAsync(bed, from, to.Host, length);
        var (watching, times) = (MachineMonitor.RunAsync(topology), new List<Duration>());
        foreach (var tick in topology.Clock.Ticks(Duration.FromSeconds(2)))
        {
            await topology.Clock.WaitUntilAsync(tick);
            times.Add(await fetcher.FetchAsync());
        }

        Verbose?.Invoke($"{string.Join(' ', times)}\n");
        await RecordAsync(topology, await watching, []);
        return times;
    }

    /// <summary>One stream along one of the scenario's paths, with no daemon. Up and down are alike to it.</summary>
    public async Task<Transfer> RunBareAsync(Scenario scenario, int path)
    {
        using var bed = newBed();
        var plan = new RunPlan(Counted(scenario), settings.Seed);
        var (from, to) = (bed.AddNamespace("branch"), bed.AddNamespace("hub"));
        await BareWire.LayAsync(bed, plan.Underlay with { Paths = [plan.Underlay.Paths[path]] }, SharedWire.Mtu, from, to);

        // There is nothing to wait for, unless the links change at set times.
        var clock = new PlanClock(plan, IsTimed(plan) ? Clock.Now : Clock.Now + Preparation - Scenario.TrafficStart);
        var streaming = new IperfStream(bed, clock, from, to, BareWire.HubAddress, FirstStreamPort)
            .RunAsync(Congestion, RunPlan.TrafficStart, plan.TrafficEnd, plan.TrafficEnd);
        var watching = MachineMonitor.RunAsync(clock, daemons: []);
        await Task.WhenAll(streaming, watching);
        Runs.Add(new BulkRunConditions([$"{scenario.Tunnels[path].Name} bare"], (await watching).Conclude([], truth: null)));
        return await streaming;
    }

    /// <summary>ffmpeg's video in place of the scenario's flow: through the daemons, and then on the first path bare.</summary>
    public async Task<(VideoDamage Overlay, VideoDamage Bare)> StreamVideoAsync(Scenario scenario)
    {
        using var files = newBed();
        var plan = new RunPlan(Counted(scenario), settings.Seed);
        var video = await RtpVideo.EncodeAsync(files.Folder, plan.Scenario);
        return (await ThroughDaemonsAsync(), await BareAsync());

        async Task<VideoDamage> ThroughDaemonsAsync()
        {
            using var bed = newBed();
            var topology = await ConnectAsync(bed, plan.Scenario, new EmulatedLinks());
            var (from, to) = Ends(topology);
            var watching = MachineMonitor.RunAsync(topology);
            var streaming = video.StreamAsync(bed, topology.Clock, from.Host, to.Host, to.V4);
            await Task.WhenAll(streaming, watching);
            await RecordAsync(topology, await watching, []);
            return await streaming;
        }

        async Task<VideoDamage> BareAsync()
        {
            using var bed = newBed();
            var (from, to) = (bed.AddNamespace("branch"), bed.AddNamespace("hub"));
            await BareWire.LayAsync(bed, plan.Underlay, SharedWire.Mtu, from, to);
            return await video.StreamAsync(bed, new PlanClock(plan, Clock.Now), from, to, BareWire.HubAddress);
        }
    }

    private static bool IsTimed(RunPlan plan) => plan.Underlay.Timeline.Count > 0;

    private static UnderlaySettings Mirror(UnderlaySettings underlay) => underlay with
    {
        Links = [.. underlay.Links.Select(link => link with { Forward = link.Reverse, Reverse = link.Forward })],
        Paths = [.. underlay.Paths.Select(path => path.Reverse().ToList())],
        Timeline = [.. underlay.Timeline.Select(change => change with { Direction = Opposite(change.Direction) })],
    };

    private static Direction? Opposite(Direction? direction) => direction switch
    {
        Direction.Forward => Direction.Reverse,
        Direction.Reverse => Direction.Forward,
        _ => null,
    };

    private Scenario Counted(Scenario scenario) =>
        IsAsWritten ? scenario : scenario with { Length = Duration.FromSeconds(settings.Seconds) };

    private (IpSite From, IpSite To) Ends(Topology topology) =>
        IsDown ? (topology.Hub, topology.Branch) : (topology.Branch, topology.Hub);

    private async Task<Topology> ConnectAsync(Testbed bed, Scenario scenario, ILinks links)
    {
        var source = scenario.Sources[0];
        var datagrams =
            from flow in source.Flows
            where flow.Pattern != TrafficPattern.Tcp
            select flow.Name == CallFlow || flow.Deadline.HasValue ? flow : flow with { Name = FlowSettings.Default.Name };
        var played = scenario with
        {
            Underlay = IsDown ? Mirror(scenario.Underlay) : scenario.Underlay,
            Sources = [source with { Flows = [.. datagrams] }],
        };
        var plan = new RunPlan(played, settings.Seed);
        var topology = await (IsTimed(plan)
            ? Topology.BuildAsync(bed, plan, links, IsSplit)
            : Topology.ConnectAsync(bed, plan, links, IsSplit));
        await topology.Hub.Node.WaitForTunnelsAsync(source.Tunnels.Count);

        // A lost handshake puts off the traffic, which only links that change at set times do not allow.
        var late = IsTimed(plan) ? Duration.Zero : topology.Clock.Now + Preparation - RunPlan.TrafficStart;
        return topology with
        {
            Wiring = topology.Wiring with { Origin = topology.Wiring.Origin + Duration.Max(Duration.Zero, late) },
            LastArrival = plan.TrafficEnd + Patience,
        };
    }

    private async Task RecordAsync(Topology topology, MachineMonitor machine, IReadOnlyList<Playback> flows) => Runs.Add(new(
        [.. topology.Plan.Underlay.Links.Select(link => link.Name)], machine.Conclude(flows, await topology.Wiring.StopAsync())));
}
