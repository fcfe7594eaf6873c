using OverlayRouter.Engine.Streams;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Streams;

public sealed class LongStreamTests
{
    [Fact]
    public void Positions_beyond_32_bits_are_sent_and_paused_like_any_other()
    {
        const int Length = 60_000;
        using var memory = new StreamMemory(48 << 20);
        var (sending, bytes) = (new SendHalf(memory), new byte[Length]);
        sending.OnSent(sending.Peek(id: 0, Length, out _)!.Value);
        for (var serial = 0L; sending.Acknowledged < 5L << 30; serial += 2)
        {
            sending.Write(bytes);
            Assert.True(sending.TryAcknowledge(Math.Max(1, sending.Acknowledged), serial, isPaused: true));
            Assert.Null(sending.Peek(id: 0, Length, out _));

            Assert.True(sending.TryAcknowledge(sending.Acknowledged, serial + 1, isPaused: false));
            var frame = sending.Peek(id: 0, Length, out _)!.Value;
            Assert.Equal(new StreamFrame(StreamFrameKind.Data, 0, sending.Acknowledged, Length), frame);
            sending.OnSent(frame);
            Assert.True(sending.TryAcknowledge(frame.End, serial + 1, isPaused: false));
        }
    }
}
