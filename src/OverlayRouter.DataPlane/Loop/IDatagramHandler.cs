using OverlayRouter.Linux;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Loop;

internal interface IDatagramHandler
{
    /// <summary>The payload may be changed in place, and is valid only during the call.</summary>
    void OnDatagram(Span<byte> payload, in Envelope envelope);

    /// <summary>The socket held an error, which only a connected one does.</summary>
    void OnError(Errno error)
    {
    }

    /// <summary>For another reason than congestion.</summary>
    void OnSendFailure(in SendFailure failure)
    {
    }
}
