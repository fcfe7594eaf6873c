namespace OverlayRouter.Lab.Scenarios;

/// <summary>A node that dials some of a scenario's tunnels, given by index, and sends over them. No two share a tunnel.</summary>
internal sealed record ScenarioSource(string Name, IReadOnlyList<int> Tunnels, IReadOnlyList<ScenarioFlow> Flows);
