using System.Runtime.InteropServices;

namespace OverlayRouter.DataPlane.WebSockets;

/// <summary>The framework loads OpenSSL on first use, and aborts the process if there is none. So the node looks first.</summary>
internal static class OpenSsl
{
    private static readonly string[] Names = ["libssl.so.3", "libssl.so.1.1"];

    /// <summary>Even <c>ws://</c> needs it, for the hash in its upgrade.</summary>
    /// <exception cref="IOException">It cannot be loaded.</exception>
    public static void Require()
    {
        if (!Names.Any(name => NativeLibrary.TryLoad(name, out _)))
        {
            throw new IOException(
                $"Tunnels over WebSocket need OpenSSL, and {Names[0]} cannot be loaded. Install it: Debian's package is libssl3");
        }

        // The framework looks for the user's own certificates, and throws for one with no home, as a service's may be.
        if (string.IsNullOrEmpty(Environment.GetEnvironmentVariable("HOME")))
        {
            Environment.SetEnvironmentVariable("HOME", "/");
        }
    }
}
