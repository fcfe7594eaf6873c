namespace OverlayRouter.Linux.Udp;

/// <summary>Datagrams that the kernel would not take. They are gone.</summary>
internal readonly record struct SendFailure(UdpSocket Socket, SocketEndpoint Remote, Errno Error, int Datagrams)
{
    public bool IsCongestion => Error is Errno.TryAgain or Errno.NoBufferSpace;
}
