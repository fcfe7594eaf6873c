using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Baselines;

/// <summary>
/// A time during which a link's conditions stay the same. Each period leads to the next, which is worked out when first asked
/// for. Changes after <paramref name="horizon"/> are left out.
/// </summary>
internal sealed class LinkPeriod(LinkConditions conditions, Timeline changes, Instant horizon)
{
    public LinkConditions Conditions => conditions;

    public Instant End { get; } = changes.Next <= horizon ? changes.Next : Instant.Never;

    public LinkPeriod Next => field ??= new LinkPeriod(changes.Take().Patch.ApplyTo(conditions), changes, horizon);

    /// <summary>This period or a later one.</summary>
    public LinkPeriod At(Instant time)
    {
        var period = this;
        while (period.End <= time)
        {
            period = period.Next;
        }

        return period;
    }

    /// <summary>When the last byte leaves of a packet whose first leaves at <paramref name="start"/>.</summary>
    public Instant Transmit(Instant start, int bytes)
    {
        var period = At(start);
        var leaves = start + period.Conditions.Rate.TimeToSend(bytes);
        for (; period.End < leaves; period = period.Next)
        {
            var slowdown = period.Conditions.Rate.BytesPerSecond / period.Next.Conditions.Rate.BytesPerSecond;
            leaves = period.End + ((leaves - period.End) * slowdown);
        }

        return leaves;
    }
}
