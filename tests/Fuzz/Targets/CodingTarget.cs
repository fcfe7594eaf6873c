using OverlayRouter.Engine.Coding;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>
/// Source and Repair frames for the decoders of one peer, with little memory. A step's options choose the type (bit 0), whether
/// its bytes are the frame or only name a true one (bit 1), and the pause after it (the rest).
/// </summary>
internal sealed class CodingTarget : ITarget
{
    private const byte IsRepair = 1;
    private const byte IsNamed = 2;
    private const int PauseShift = 2;
    private const int StoreBytes = 60_000;

    // True frames have a flow to themselves, whose numbers wrap early.
    private static CodedFlow True => new(uint.MaxValue - 3, index => index % 7 == 6 ? 300 : 9 + (index % 23)) { Flow = 31 };

    public IEnumerable<byte[]> Seeds()
    {
        var flow = True with { Flow = 0 };
        CodedFrame[] frames =
            [flow.Source(0), flow.Repair(0, 7, 0), flow.Repair(1, 2, 1), flow.Source(2), flow.Repair(3, 1, 2)];
        yield return Step.Join(frames.Select(frame => new Step(Kind(frame), frame.Bytes)));
        yield return Step.Join(frames.Select(frame =>
            new Step((byte)(Kind(frame) | IsNamed), [0, (byte)frame.First, (byte)(frame.Count - 1), frame.Key])));
        yield return Step.Join(Enumerable.Range(0, 40).Select(key => new Step(IsRepair | IsNamed, [0, 0, 11, (byte)key])));

        static byte Kind(CodedFrame frame) => frame.Type == FrameType.Repair ? IsRepair : (byte)0;
    }

    public void Run(byte[] input)
    {
        var (store, now, known) = (new PacketStore(StoreBytes), default(Instant), new HashSet<int>());
        var decoders = new Decoders(store);
        foreach (var step in Step.Split(input))
        {
            var type = step.Has(IsRepair) ? FrameType.Repair : FrameType.Source;
            if (step.Has(IsNamed) && step.Bytes is [var high, var low, var count, var key, ..])
            {
                var first = (high << 8) | low;
                var frame = step.Has(IsRepair) ? True.Repair(first, (count % RepairHead.MaxCount) + 1, key) : True.Source(first);
                known.UnionWith(step.Has(IsRepair) ? [] : [first]);
                foreach (var restored in Add(decoders, now, type, frame.Bytes))
                {
                    var index = CodedFlow.IndexOf(restored);
                    Invariant.Require(restored.SequenceEqual(True.Body(index)) && known.Add(index));
                }
            }
            else if (step.Bytes.FirstOrDefault() != True.Flow)
            {
                var lengths = Add(decoders, now, type, step.Bytes).Select(body => Symbols.PrefixLength + body.Length);
                Invariant.Require(lengths.All(length => length is >= Symbols.Overhead and <= Symbols.MaxLength));
            }

            Invariant.Require(store.LentBytes <= (StoreBytes / 2) + Symbols.MaxLength);
            now += Ms(step.Options >> PauseShift);
            decoders.Expire(now);
            Invariant.Require(decoders.DueAt > now);
        }

        Invariant.Require(store.LentBytes == 0 || decoders.DueAt <= now + Numbering.MaxReorderTimeout);
        decoders.Expire(now + Numbering.MaxReorderTimeout);
        Invariant.Require(store.LentBytes == 0 && decoders.DueAt == Instant.Never);
    }

    private static List<byte[]> Add(Decoders decoders, Instant now, FrameType type, Span<byte> body)
    {
        var (decoder, bodies) = (decoders.Add(now, type, ref body), new List<byte[]>());
        while (decoder is not null && decoder.TryTakeRestored(out var restored))
        {
            bodies.Add([.. restored]);
        }

        return bodies;
    }
}
