using CsCheck;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Wire;

public sealed class NumberingTests
{
    [Fact]
    public void It_is_read_as_written_with_its_reorder_timeout_rounded_up_and_capped() =>
        Gen.Select(Gen.Int[0, Numbering.Connections - 1], Gen.UInt, Gen.Bool, Gen.Bool, Gen.Byte, Gen.Int[-100, 2000])
            .Sample((connection, number, isOrdered, isCopied, step, timeout) =>
            {
                var numbering =
                    new Numbering(connection, number) { IsOrdered = isOrdered, IsCopied = isCopied, StepOnTunnel = step };
                var writer = new WireWriter(new byte[Numbering.Length]);
                (numbering with { ReorderTimeout = Ms(timeout) }).Write(ref writer, FrameType.Reply);

                var read = Numbering.Read(writer.Written, out var carried);
                Assert.Equal(numbering with { ReorderTimeout = Ms(Math.Clamp(Math.Ceiling(timeout / 4.0) * 4, 0, 1020)) }, read);
                Assert.Equal(FrameType.Reply, carried);
            });

    [Fact]
    public void Any_bytes_name_a_connection_within_the_limit() => Gen.Byte.Array[Numbering.Length].Sample(bytes =>
        Assert.InRange(Numbering.Read(bytes, out _).Connection, 0, Numbering.Connections - 1));
}
