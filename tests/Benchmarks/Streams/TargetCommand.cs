using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace OverlayRouter.Benchmarks.Streams;

/// <summary>The server behind the forward. It is a process of its own, since one may not get descriptors for both ends.</summary>
internal sealed class TargetCommand : Command
{
    public const int Port = 6001;

    private static readonly byte[] Filler = new byte[65_536];

    public TargetCommand()
        : base("target")
    {
        Hidden = true;
        SetAction(async (_, stop) =>
        {
            using var listener = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(new IPEndPoint(IPAddress.Loopback, Port));
            listener.Listen();
            Console.WriteLine("listening");
            while (true)
            {
                Serve(await listener.AcceptAsync(stop), stop);
            }
        });
    }

    private static void Serve(Socket socket, CancellationToken stop) => _ = ServeAsync(socket, stop);

    private static async Task ServeAsync(Socket socket, CancellationToken stop)
    {
        await using var stream = new NetworkStream(socket, ownsSocket: true);
        var request = new byte[1];
        try
        {
            do
            {
                await stream.ReadExactlyAsync(request, stop);
                await stream.WriteAsync(request, stop);
            }
            while ((Request)request[0] == Request.Echo);

            while ((Request)request[0] == Request.Flood)
            {
                await stream.WriteAsync(Filler, stop);
            }

            await stream.WriteAsync(await SHA256.HashDataAsync(new BufferedStream(stream, 1 << 18), stop), stop);
        }
        catch (IOException)
        {
            // The client judges what an end or a reset means.
        }
    }
}

/// <summary>A byte from the client, which the target sends back before it acts.</summary>
internal enum Request : byte
{
    /// <summary>Waits for the next request.</summary>
    Echo,

    /// <summary>Reads to the end, and answers with the SHA-256.</summary>
    Hash,

    /// <summary>Writes for ever.</summary>
    Flood,
}
