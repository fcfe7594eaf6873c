using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Coding;

/// <summary>A decoder for each flow that a peer has coded.</summary>
internal sealed class Decoders(PacketStore store)
{
    private readonly DecoderMemory _memory = new(store);
    private FlowDecoder?[] _flows = [];

    /// <summary>Symbols expire as others come, so only a flow that has stopped needs a timer.</summary>
    public Instant DueAt
    {
        get
        {
            var dueAt = Instant.Never;
            foreach (var decoder in _flows)
            {
                dueAt = Instant.Min(dueAt, decoder?.EmptyAt ?? Instant.Never);
            }

            return dueAt;
        }
    }

    /// <summary>Takes the body of a Source or a Repair frame.</summary>
    /// <param name="now">The time.</param>
    /// <param name="type">Which of the two it is.</param>
    /// <param name="body">It is left as what follows the head.</param>
    /// <returns>The decoder, which may have restored packets. Null if the frame is malformed.</returns>
    public FlowDecoder? Add(Instant now, FrameType type, scoped ref Span<byte> body)
    {
        var reader = new WireReader(body);
        var repair = type == FrameType.Repair ? RepairHead.Read(ref reader) : null;
        var symbolLength = type == FrameType.Repair ? reader.Rest.Length : body.Length - SourceHead.Length + Symbols.PrefixLength;
        if ((type == FrameType.Repair ? repair?.First : SourceHead.Read(ref reader)) is not { } head
            || symbolLength is < Symbols.Overhead or > Symbols.MaxLength)
        {
            return null;
        }

        Array.Resize(ref _flows, Math.Max(_flows.Length, head.Flow + 1));
        var decoder = _flows[head.Flow] ??= new FlowDecoder(_memory);
        body = body[^reader.Rest.Length..];
        if (repair.HasValue)
        {
            decoder.AddRepair(now, repair.Value, body);
        }
        else
        {
            decoder.AddSource(now, head, body);
        }

        return decoder;
    }

    /// <summary>For a new incarnation, whose numbers may start anywhere.</summary>
    public void Restart()
    {
        Expire(Instant.Never);
        _flows = [];
    }

    public void Expire(Instant now)
    {
        foreach (var decoder in _flows)
        {
            decoder?.Expire(now);
        }
    }
}
