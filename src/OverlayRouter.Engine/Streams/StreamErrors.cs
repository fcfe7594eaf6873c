using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Streams;

internal static class StreamErrors
{
    /// <summary>As the end that opened the stream would tell its operator.</summary>
    public static string Describe(this StreamError error) => error switch
    {
        StreamError.Refused => "its target refused the connection",
        StreamError.Unreachable => "the peer or its target does not answer",
        StreamError.NotAllowed => "the peer has no such TCP service, or does not allow this node",
        StreamError.TooMany => "one of the two nodes is at its limit of connections, of their memory or of open files",
        StreamError.Forgotten => "one of the two nodes has restarted",
        StreamError.Unsupported => "the peer's version is too old for TCP; upgrade it",
        StreamError.Idle => "the connection was idle for too long",
        _ => "the connection was reset",
    };
}
