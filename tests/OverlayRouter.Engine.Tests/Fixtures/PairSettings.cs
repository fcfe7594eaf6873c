using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Engine.Tests.Fixtures;

internal sealed record PairSettings
{
    public PolicyKind Policy { get; init; }

    public Duration Target { get; init; } = Ms(150);

    /// <summary>In place of the default flow alone.</summary>
    public FlowSettings[]? Flows { get; init; }

    /// <summary>For each tunnel over WebSocket, its link. These follow the UDP tunnels, of which each link has one.</summary>
    public int[] WebSockets { get; init; } = [];

    public int Seed { get; init; } = 1;

    public VirtualClock DiallerClock { get; init; }

    public VirtualClock ListenerClock { get; init; }

    public Func<RouterSettings, RouterSettings> Dialler { get; init; } = settings => settings;

    public Func<RouterSettings, RouterSettings> Listener { get; init; } = settings => settings;

    public PresharedKey DiallerSecret { get; init; } = PresharedKey.None;

    public PresharedKey ListenerSecret { get; init; } = PresharedKey.None;

    /// <summary>Keep every datagram in <see cref="End.Wire"/>.</summary>
    public bool Record { get; init; }

    /// <summary>Both ends act as the first release did, so that each packet is one datagram and no probe is large.</summary>
    public PairSettings Unsplit() => this with
    {
        Dialler = settings => Dialler(settings) with { Features = Features.None },
        Listener = settings => Listener(settings) with { Features = Features.None },
    };
}
