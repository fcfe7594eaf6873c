using System.Collections.Immutable;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration.Schema;

internal static class MatchCoverage
{
    /// <summary>
    /// Whether <paramref name="wide"/> takes every packet that <paramref name="narrow"/> does. It errs only towards false:
    /// an entry that several others cover between them is not noticed.
    /// </summary>
    public static bool Covers(this FlowMatch wide, FlowMatch narrow) =>
        Covers(wide.Protocols, narrow.Protocols, Includes)
        && Covers(wide.Ports, narrow.Ports, Includes)
        && Covers(wide.Dscps, narrow.Dscps, Includes)
        && Covers(wide.Sources, narrow.Sources, Includes)
        && Covers(wide.Destinations, narrow.Destinations, Includes)
        && Covers(wide.Forwards, narrow.Forwards, string.Equals)
        && Covers(wide.Services, narrow.Services, string.Equals);

    private static bool Covers<T>(ImmutableArray<T> wide, ImmutableArray<T> narrow, Func<T, T, bool> includes) =>
        wide.IsEmpty || (!narrow.IsEmpty && narrow.All(inner => wide.Any(outer => includes(outer, inner))));

    private static bool Includes(NumberRange outer, NumberRange inner) => outer.First <= inner.First && inner.Last <= outer.Last;

    private static bool Includes(IpPrefix outer, IpPrefix inner) => outer.Length <= inner.Length && outer.Contains(inner.Address);
}
