using CsCheck;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Tests.Traffic;

public sealed class StampTests
{
    private static readonly Gen<int> Lengths = Gen.Int[Stamp.MinPayloadBytes, 1500];

    [Fact]
    public void A_stamp_is_read_back_only_from_an_untouched_payload() =>
        Gen.Select(Gen.Int, Gen.Long, Lengths, Gen.Int[0, 1 << 20]).Sample((sequence, at, length, bit) =>
        {
            var stamp = new Stamp(sequence, new Instant(at));
            var payload = new byte[length];
            stamp.Write(payload);

            Assert.Equal(stamp, Stamp.Read(payload));
            Assert.Null(Stamp.Read(payload.AsSpan(..^1)));
            Assert.Null(Stamp.Read([.. payload, 0]));
            payload[bit / 8 % length] ^= (byte)(1 << (bit % 8));
            Assert.Null(Stamp.Read(payload));
        });
}
