using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>
/// What a simulation of a scenario keeps in memory, reckoned without running it: a record of every packet, and the bytes of
/// those that are inside the links. On/off traffic counts as always on.
/// </summary>
internal readonly record struct RunSize(double Packets, double BytesUnderWay)
{
    /// <summary>How many runs of this size fit within the limits of one.</summary>
    public double RunsThatFit => Math.Min(ScenarioLimits.Packets / Packets, ScenarioLimits.BytesUnderWay / BytesUnderWay);

    /// <summary>Null within the limits.</summary>
    public (string Problem, string Remedy)? Excess => this switch
    {
        { Packets: > ScenarioLimits.Packets } => (
            $"a run would send {Packets:N0} packets, and the limit is {ScenarioLimits.Packets:N0}",
            "shorten it or lower the rates"),
        { BytesUnderWay: > ScenarioLimits.BytesUnderWay } => (
            $"the links could hold {BytesUnderWay / (1 << 20):N0}MiB, and the limit is {ScenarioLimits.BytesUnderWay >> 20}MiB",
            "use smaller buffers, delays or rates"),
        _ => null,
    };

    public static RunSize Of(Scenario scenario)
    {
        var (underlay, flows) = (scenario.Underlay, scenario.Sources.SelectMany(source => source.Flows).ToList());
        var seconds = (scenario.Warmup + scenario.Length).Seconds;
        var offered = flows.Sum(flow => flow.Rate.BytesPerSecond);
        var buffers = underlay.Links.Sum(link => link.Buffer.At(link.NominalRate).Bytes);
        return new RunSize(
            seconds * flows.Sum(flow => flow.Rate.BytesPerSecond / flow.PacketSizes.Average()),
            Math.Min(offered * seconds, buffers + (offered * LongestFlightSeconds(underlay))));
    }

    private static double LongestFlightSeconds(UnderlaySettings underlay)
    {
        var patches = underlay.Timeline.ToLookup(change => change.Link, change => change.Patch);
        var flights = underlay.Links.Select((link, index) =>
            patches[index].Select(patch => patch.Delay ?? default).Append(link.Forward.Delay).Max()
            + patches[index].Select(patch => patch.Jitter ?? default).Append(link.Forward.Jitter).Max()).ToList();
        return underlay.Paths.Max(path => path.Sum(link => flights[link].Seconds));
    }
}
