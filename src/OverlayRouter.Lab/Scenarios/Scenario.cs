using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>An underlay and the tunnels across it. Tunnel i takes path i.</summary>
internal sealed record Scenario(UnderlaySettings Underlay, IReadOnlyList<ScenarioTunnel> Tunnels);
