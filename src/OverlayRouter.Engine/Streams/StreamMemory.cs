using System.Buffers;
using System.IO.Pipelines;

namespace OverlayRouter.Engine.Streams;

/// <summary>The pipes and blocks of all of a router's streams, and their limits. An idle stream holds neither.</summary>
internal sealed class StreamMemory(long maxBytes) : MemoryPool<byte>
{
    public const int BlockLength = 16 * 1024;

    /// <summary>Streams may take as much as so many of the router's packet stores.</summary>
    public const int Stores = 2;

    /// <summary>With the usual memory. A peer may have no more than are still free, so one alone gets half.</summary>
    public const int MaxStreams = 32_768;

    // What an open stream takes, with its host's connection and its places in tables.
    private const int BookkeepingBytes = 1024;
    private const int MaxSlack = 256 * 1024;
    private const int MaxSparePipes = 64;

    private readonly Stack<Block> _spareBlocks = [];
    private readonly Stack<Pipe> _sparePipes = [];
    private int _lentPipes;

    public override int MaxBufferSize => BlockLength;

    public long LentBytes { get; private set; }

    public int Streams { get; set; }

    public long FreeBytes => maxBytes - LentBytes - ((long)Streams * BookkeepingBytes);

    /// <summary>What one stream may hold in one direction. It shrinks as others take theirs, so some is always left.</summary>
    public long Share => ShareOf(FreeBytes);

    /// <summary>Writers leave a sixteenth. Two nodes that were too full to receive would wait for ever.</summary>
    public long ShareForWriting => ShareOf(FreeBytes - Math.Max(maxBytes / 16, 2 * BlockLength));

    public bool IsExhausted => ShareForWriting == 0;

    /// <summary>What may wait for the tunnels or for a reader. It only saves turns, so a crowd gets little each.</summary>
    public long Slack => Math.Clamp(maxBytes / 8 / Math.Max(1, _lentPipes), BlockLength, MaxSlack);

    /// <summary>The last eighth of the memory is kept for the streams that are open.</summary>
    public bool Admits(int peersStreams) =>
        peersStreams < Math.Min(MaxStreams, maxBytes * 2 / 3 / BookkeepingBytes) - Streams && FreeBytes > maxBytes / 8;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1)
    {
        LentBytes += BlockLength;
        return _spareBlocks.TryPop(out var block) ? block : new Block(this);
    }

    /// <summary>One thread both writes and reads it, so it never waits.</summary>
    public Pipe RentPipe()
    {
        _lentPipes++;
        return _sparePipes.TryPop(out var pipe)
            ? pipe
            : new Pipe(new PipeOptions(this, PipeScheduler.Inline, PipeScheduler.Inline, 0, 0, BlockLength, false));
    }

    public void Return(Pipe pipe)
    {
        _lentPipes--;
        pipe.Writer.Complete();
        pipe.Reader.Complete();
        if (_sparePipes.Count < MaxSparePipes)
        {
            pipe.Reset();
            _sparePipes.Push(pipe);
        }
    }

    protected override void Dispose(bool disposing) => _spareBlocks.Clear();

    private static long ShareOf(long free) => free < BlockLength ? 0 : Math.Max(BlockLength, free / 4);

    private sealed class Block(StreamMemory pool) : IMemoryOwner<byte>
    {
        public Memory<byte> Memory { get; } = new byte[BlockLength];

        public void Dispose()
        {
            pool.LentBytes -= BlockLength;
            pool._spareBlocks.Push(this);
        }
    }
}
