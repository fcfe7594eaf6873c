using System.Net;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>The emulator relays from <paramref name="Listen"/> to <paramref name="Target"/>; virtual time needs neither.</summary>
internal sealed record ScenarioTunnel(string Name, IPEndPoint? Listen, IPEndPoint? Target);
