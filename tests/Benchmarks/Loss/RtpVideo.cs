using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Loss;

/// <param name="Frames">How many were counted.</param>
/// <param name="Damaged">Those whose coded bytes did not arrive as they were sent.</param>
/// <param name="WrongPictures">Those that decode differently, which includes all that refer to a damaged one.</param>
/// <param name="DamagedInWarmup">Before the counted ones.</param>
internal sealed record VideoDamage(int Frames, int Damaged, int WrongPictures, int DamagedInWarmup);

/// <summary>A clip of H.264 that one ffmpeg sends to another by RTP. Neither encodes or decodes meanwhile.</summary>
internal sealed record RtpVideo(string Clip, Range Counted, string[] Coded, string[] Pictures)
{
    private const int FramesPerSecond = 30;

    private static readonly string[] Ffmpeg = ["ffmpeg", "-nostdin", "-loglevel", "fatal"];
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>At the flow's rate, with a key frame each second. Noise makes every frame unlike the others.</summary>
    public static async Task<RtpVideo> EncodeAsync(string folder, Scenario scenario)
    {
        var (clip, bits) = (Path.Combine(folder, "clip.ts"), (long)(8 * scenario.Sources[0].Flows[0].Rate.BytesPerSecond));
        var (first, end) = (FramesIn(scenario.Warmup), FramesIn(scenario.Warmup + scenario.Length));

        // A further second pushes the last counted frame out of the receiver's buffers.
        await RunAsync(
        [
            .. Words($"-f lavfi -i testsrc2=size=320x180:rate={FramesPerSecond},noise=alls=40:allf=t"),
            .. Words($"-frames:v {end + FramesPerSecond} -c:v libx264 -preset ultrafast -threads 1 -g {FramesPerSecond}"),
            .. Words($"-b:v {bits} -maxrate {bits} -bufsize {bits / 20}"),
            clip,
        ]);
        return new(clip, first..end, await HashCodedAsync(clip), await HashAsync(clip));

        static int FramesIn(Duration time) => (int)Math.Round(time.Seconds * FramesPerSecond);
    }

    /// <summary>The receiver waits for a missing packet as long as ffmpeg does by default, and ends in silence.</summary>
    public async Task<VideoDamage> StreamAsync(
        Testbed bed, PlanClock clock, NetworkNamespace from, NetworkNamespace to, string address)
    {
        var (port, copy) = (Topology.PortOf(flow: 0), Path.Combine(bed.Folder, "received.h264"));
        var session = bed.Write("session.sdp", $"""
            v=0
            c=IN IP4 {address}
            m=video {port} RTP/AVP 96
            a=rtpmap:96 H264/90000
            a=fmtp:96 packetization-mode=1

            """);
        var receiver = bed.Spawn(
            to, [.. Ffmpeg, .. Words("-protocol_whitelist file,udp,rtp -listen_timeout 5 -i"), session, "-c", "copy", copy]);
        await Wait.UntilAsync(
            async () => await to.RunAsync(Words($"ss --udp --listening --no-header sport {port}")) != "", "ffmpeg listens");
        await clock.WaitUntilAsync(RunPlan.TrafficStart);
        var target = $"rtp://{address}:{port}?pkt_size={IpSite.UsualMtu - Datagram.HeaderBytes}";
        var sender = bed.Spawn(from, [.. Ffmpeg, "-re", "-i", Clip, .. Words("-c copy -f rtp"), target]);
        await FinishAsync(sender, clock.Plan.Scenario.Length.ToTimeSpan() + Patience);
        await FinishAsync(receiver, Patience);

        var (coded, pictures) = (await HashCodedAsync(copy), await HashAsync(copy));
        return new(
            Coded[Counted].Length,
            Coded[Counted].Except(coded).Count(),
            Pictures[Counted].Except(pictures).Count(),
            Coded[..Counted.Start].Except(coded).Count());
    }

    private static string[] Words(string text) => text.Split(' ');

    /// <summary>Of the slices alone, since a container adds units of its own.</summary>
    private static Task<string[]> HashCodedAsync(string file) =>
        HashAsync(file, Words("-c copy -copyinkf -bsf:v filter_units=pass_types=1|5"));

    private static async Task<string[]> HashAsync(string file, params string[] options)
    {
        var lines = await RunAsync(
            ["-threads", "1", "-i", file, .. options, .. Words("-max_error_rate 1 -fps_mode passthrough -f framemd5 -")]);
        return [.. lines.Where(line => !line.StartsWith('#')).Select(line => line.Split(',')[5].Trim())];
    }

    private static async Task<IReadOnlyCollection<string>> RunAsync(string[] arguments)
    {
        // Other cases may be running, and must not wait for this.
        using var process = new ChildProcess(["nice", "-n", "19", .. Ffmpeg, .. arguments]);
        await FinishAsync(process, Patience);
        return process.Output;
    }

    private static async Task FinishAsync(ChildProcess process, TimeSpan patience)
    {
        if (await process.WaitForExitAsync(patience) is not 0 and var status)
        {
            throw new IOException($"Exit status {status} from {process}");
        }
    }
}
