using System.Net;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.EndToEnd.Fixture;

/// <summary>Links side by side on loopback, each with a relay that leads to one listening node.</summary>
internal static class EmulatedLinks
{
    public static LinkConditions Link(double milliseconds, double megabitsPerSecond = 100) =>
        new(DataRate.FromMegabitsPerSecond(megabitsPerSecond), Duration.FromMilliseconds(milliseconds));

    public static UnderlayEmulator Start(IPEndPoint listener, params LinkConditions[] links) => UnderlayEmulator.Start(new(
        UnderlaySettings.Parallel([.. links.Select((link, index) => new LinkSettings($"link{index}", link))]),
        [.. links.Select((_, index) => new ScenarioTunnel($"t{index}", new IPEndPoint(IPAddress.Loopback, 0), listener))]));
}
