using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Yardsticks;

/// <summary>
/// A time during which a link's conditions stay the same. Each spell leads to the next, which is worked out when first asked
/// for. Changes after <paramref name="horizon"/> are left out.
/// </summary>
internal sealed class Spell(LinkConditions conditions, Timeline changes, Instant horizon)
{
    public LinkConditions Conditions => conditions;

    public Instant End { get; } = changes.Next <= horizon ? changes.Next : Instant.Never;

    public Spell Next => field ??= new Spell(changes.Take().Patch.ApplyTo(conditions), changes, horizon);

    /// <summary>This spell or a later one.</summary>
    public Spell At(Instant time)
    {
        var spell = this;
        while (spell.End <= time)
        {
            spell = spell.Next;
        }

        return spell;
    }

    /// <summary>When the last byte leaves of a packet whose first leaves at <paramref name="start"/>.</summary>
    public Instant Transmit(Instant start, int bytes)
    {
        var spell = At(start);
        var leaves = start + spell.Conditions.Rate.TimeToSend(bytes);
        for (; spell.End < leaves; spell = spell.Next)
        {
            var slowdown = spell.Conditions.Rate.BytesPerSecond / spell.Next.Conditions.Rate.BytesPerSecond;
            leaves = spell.End + ((leaves - spell.End) * slowdown);
        }

        return leaves;
    }
}
