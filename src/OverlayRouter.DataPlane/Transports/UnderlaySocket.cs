using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>Feeds a socket's datagrams to the engine.</summary>
internal sealed class UnderlaySocket(int number, UdpSocket socket, Router router, SocketPump pump) : IDatagramHandler
{
    public int Number => number;

    public UdpSocket Socket => socket;

    /// <summary>Hears of each send that fails for another reason than congestion.</summary>
    public Action<SendFailure>? SendFailed { get; set; }

    public Endpoint EndpointOf(in Envelope envelope) =>
        new(number, new IpAddress(envelope.Remote.Address), envelope.Remote.Port, envelope.Remote.ScopeId,
            new IpAddress(envelope.Local));

    public void OnDatagram(Span<byte> payload, in Envelope envelope) =>
        router.Receive(pump.Now, payload, EndpointOf(envelope), envelope.TrafficClass);

    public void OnSendFailure(in SendFailure failure) => SendFailed?.Invoke(failure);
}
