using System.Net;
using CsCheck;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class EndpointsTests
{
    [Fact]
    public void A_printed_endpoint_reads_back() => Gen.Select(Gen.OneOf(Gen.Byte.Array[4], Gen.Byte.Array[16]), Gen.Int[1, 65535])
        .Select((bytes, port) => new IPEndPoint(new IPAddress(bytes), port))
        .Where(endpoint => !endpoint.Address.IsIPv4MappedToIPv6)
        .Sample(endpoint => endpoint.Equals(Endpoints.ParseEndpoint(endpoint.ToString())));

    [Theory]
    [InlineData("hub.example.net:7400", "hub.example.net")]
    [InlineData("hub:7400", "hub")]
    [InlineData("[2001:DB8:0::1]:7400", "2001:db8::1")]
    [InlineData("[::ffff:192.0.2.1]:7400", "192.0.2.1")]
    public void A_host_is_a_name_or_an_address(string text, string host) =>
        Assert.Equal(new HostAndPort(host, 7400), Endpoints.ParseHostAndPort(text));

    [Theory]
    [InlineData("7400")]
    [InlineData(":7400")]
    [InlineData("192.0.2.1:0")]
    [InlineData("192.0.2.1:65536")]
    [InlineData("192.0.2:7400")]
    [InlineData("192.0.2.256:7400")]
    [InlineData("192.0.2.010:7400")]
    [InlineData("0x7f000001:7400")]
    [InlineData("2001:db8::1:7400")]
    [InlineData("[fe80::1%absent9]:7400")]
    [InlineData("udp://hub.example.net:7400")]
    public void What_could_mean_another_address_is_refused(string text) => Assert.Null(Endpoints.ParseHostAndPort(text));
}
