using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>
/// What became of one flow, real or simulated. <paramref name="Between"/> picks packets by when the plan has them sent, so
/// both kinds of run count the same ones.
/// </summary>
internal sealed record Outcome(RunPlan Plan, Func<Instant, Instant, DelaySample> Between)
{
    public DelaySample Counted => Between(Plan.CountFrom, Plan.TrafficEnd);

    /// <summary>How many packets reached the application a second time, warm-up included. Null in a simulation.</summary>
    public int? Doubled { get; init; }

    /// <summary>What the node sent to meet a deadline, as a fraction of the flow's own bytes. Null if unknown.</summary>
    public double? ExtraShare { get; init; }

    public Duration? Deadline { get; init; }

    public double? PercentFramesOnTime => Frames is null ? null : 100 - PercentLate(Frames);

    /// <summary>The counted frames. Null unless the flow is video.</summary>
    public DelaySample? Frames { get; init; }

    public static Outcome Of(RunPlan plan, ScenarioFlow flow, FlowRecord record) => new(plan, (from, to) =>
    {
        var packets = record.Counted.Where(packet => packet.SentAt >= from && packet.SentAt < to).ToList();
        return new DelaySample(packets.Count, packets.Select(packet => packet.Delay).OfType<Duration>());
    })
    {
        Deadline = flow.Deadline,
        Frames = flow.Pattern == TrafficPattern.Video ? record.Frames() : null,
    };

    public int Misses(DelaySample sample) => sample.LostOrLaterThan(Deadline ?? Plan.Scenario.LateAfter);

    public double PercentLate(DelaySample sample) => 100.0 * Misses(sample) / sample.Sent;

    /// <summary>The spells, wholly in the counted time, of trouble on a link: judged by how it began and how it is.</summary>
    public IEnumerable<(Instant From, Instant To)> Spells(Func<LinkConditions, LinkConditions, bool> isTroubled)
    {
        LinkConditions[] initial = [.. Plan.Underlay.Links.Select(link => link.Forward)];
        LinkConditions[] current = [.. initial];
        var changes = Plan.Underlay.Timeline.Where(change => change.Direction != Direction.Reverse);
        var timeline = new Timeline([.. changes], Instant.Zero);
        Instant? since = null;
        for (var now = timeline.Next; now <= Plan.TrafficEnd; now = timeline.Next)
        {
            var change = timeline.Take();
            current[change.Link] = change.Patch.ApplyTo(current[change.Link]);
            var troubled = initial.Zip(current, isTroubled).Contains(true);
            if (!troubled && since is { } from && from >= Plan.CountFrom)
            {
                yield return (from, now);
            }

            since = troubled ? since ?? now : null;
        }
    }
}
