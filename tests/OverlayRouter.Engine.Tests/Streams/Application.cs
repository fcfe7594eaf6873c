using OverlayRouter.Engine.Streams;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Engine.Tests.Streams;

/// <summary>One end of a stream. It writes a pattern as fast as it may, and checks that it reads the same pattern.</summary>
internal sealed class Application
{
    private const int Period = 65_521;

    private static readonly byte[] Pattern =
        [.. Enumerable.Range(0, 2 * Period).Select(i => (byte)((i % Period * 2654435761L) >> 13))];

    private readonly VirtualNetwork _network;
    private readonly End _end;
    private bool _isDue;

    public Application(Pair pair, End end, ByteStream stream, long bytes, bool ends = true)
    {
        (_network, _end, Stream, ToWrite, Ends) = (pair.Network, end, stream, bytes, ends);
        stream.Changed = Poke;
        Poke();
    }

    public ByteStream Stream { get; }

    public long ToWrite { get; set; }

    public bool Ends { get; set; }

    public bool Reads { get; set; } = true;

    /// <summary>Whether it writes only after the other end has ended, as a web server would.</summary>
    public bool Answers { get; init; }

    /// <summary>Whether it writes only once the target has been reached, as the client of a split connection does.</summary>
    public bool Connects { get; init; }

    public long Written { get; private set; }

    public long Read { get; private set; }

    public Instant? DrainedAt { get; private set; }

    public static Application Open(Pair pair, long bytes, bool ends = true, int flow = 0) => new(
        pair, pair.Dialler, pair.Dialler.Peer.OpenStream(pair.Dialler.Node.Now, new(new ServiceId(1)), flow), bytes, ends);

    /// <summary>Has the listener accept every stream.</summary>
    public static List<Application> Serve(Pair pair, long bytes, bool ends = true, bool answers = false, bool reads = true)
    {
        var accepted = new List<Application>();
        pair.Listener.OnOpened = stream =>
        {
            stream.Accept(pair.Listener.Node.Now);
            accepted.Add(new Application(pair, pair.Listener, stream, bytes, ends) { Answers = answers, Reads = reads });
        };
        return accepted;
    }

    public void Poke()
    {
        if (!_isDue)
        {
            _isDue = true;
            _network.At(_network.Now, Work);
        }
    }

    private void Work()
    {
        var now = _end.Node.Now;
        _isDue = false;
        while (Reads && Stream.Unread.FirstSpan is { IsEmpty: false } bytes)
        {
            Assert.True(bytes.SequenceEqual(Pattern.AsSpan((int)(Read % Period), bytes.Length)));
            Read += bytes.Length;
            Stream.Consume(now, bytes.Length);
        }

        DrainedAt ??= Stream is { IsDrained: true, Error: null } ? _network.Now : null;
        if (Stream.Error is not null || (Answers && !Stream.IsDrained) || (Connects && !Stream.IsEstablished))
        {
            return;
        }

        while (Written < ToWrite && (int)Math.Min(Math.Min(Stream.Room(now), Period), ToWrite - Written) is > 0 and var count)
        {
            Stream.Write(now, Pattern.AsSpan((int)(Written % Period), count));
            Written += count;
        }

        if (Ends && Written == ToWrite)
        {
            Stream.End(now);
        }
    }
}
