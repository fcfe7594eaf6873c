using System.Globalization;
using System.Net;
using OverlayRouter.Control.Policies;

namespace OverlayRouter.Lab.Demo.Views;

/// <summary>Text that the demo's views share.</summary>
internal static class DemoText
{
    public static string Introduction => string.Join(
        '\n',
        "Each policy gets two real nodes on loopback, and emulated links of its own:",
        $"  {string.Join(", ", DemoPlan.Links.Select(link => $"{link.Name} {link.Forward.Rate} {link.Forward.Delay}"))}",
        $"An application sends {DemoPlan.Traffic.Rate} of UDP and asks for a mean delay of {DemoPlan.DelayTarget}.");

    public static string Invitation(IPEndPoint page) =>
        $"Status page of {DemoPlan.PolicyOnPage.ToName()}: http://{page}/ (--seconds 120 for a longer look)";

    public static string Describe(DemoPhase? phase) =>
        phase is null ? "warm-up: not measured" : $"{phase.Name}: {phase.Description}";

    /// <summary>A dash stands for what has not been measured.</summary>
    public static string Figure(double? value, string format) => value?.ToString(format, CultureInfo.InvariantCulture) ?? "-";

    public static string Delay(double? milliseconds) => Figure(milliseconds, "0.0 ms");
}
