using System.Net;
using OverlayRouter.DataPlane.Split;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Linux.Tun;

namespace OverlayRouter.DataPlane.Tests.Split;

public sealed class SynTests
{
    private static readonly TcpEnds Ends =
        new(IpAddress.From(IPAddress.Parse("192.0.2.1")), 1000, IpAddress.From(IPAddress.Parse("192.0.2.2")), 80);

    private static readonly Syn Linux = new(7, 64_240) { SegmentSize = 1460, AllowsSack = true, Timestamp = 9, Scale = 7 };

    [Fact]
    public void The_options_of_a_SYN_are_read() => Assert.Equal(Linux, Read(Packet("020405B40402080A000000090000000001030307")));

    [Theory]
    [InlineData("01011312" + "00000000000000000000000000000000")]
    [InlineData("1D040000")]
    [InlineData("1E040101")]
    [InlineData("02000000")]
    [InlineData("01010208")]
    [InlineData("01010102")]
    public void A_signature_Multipath_TCP_or_a_broken_option_is_left_to_the_server(string options) =>
        Assert.Null(Read(Packet(options)));

    [Fact]
    public void A_damaged_SYN_is_not_made_whole_by_being_answered()
    {
        var packet = Packet("020405B4");
        packet[^1] ^= 1;

        Assert.Null(Read(packet));
    }

    [Fact]
    public void An_answer_offers_only_what_the_other_end_has_offered()
    {
        Assert.Equal(Linux, Read(Linux.Answer(Linux with { Scale = 2, Timestamp = 1 }, Ends)));
        Assert.Equal(new Syn(7, 64_240) { SegmentSize = 1460 }, Read(Linux.Answer(new Syn(1, 1), Ends)));
    }

    private static byte[] Packet(string options) =>
        new Segment(TcpFlags.Syn, 7, 0, 0).ToPacket(Ends, 64_240, Convert.FromHexString(options));

    private static Syn? Read(byte[] packet)
    {
        Assert.True(IpHeader.TryParse(packet.AsSpan(VirtioHeader.Length), out var header));
        return Syn.Read(header, packet);
    }
}
