using System.Net;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>The emulator relays between the two addresses; virtual time needs neither.</summary>
internal sealed record ScenarioTunnel(string Name, IPEndPoint? Listen = null, IPEndPoint? Target = null)
{
    public bool IsMetered { get; init; }
}
