using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Tests;
using OverlayRouter.Node.ControlSocket;
using OverlayRouter.Tests;

namespace OverlayRouter.Node.Tests.ControlSocket;

public sealed class NodeAddressTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("name: hub\ncontrol_socket: a.sock\nprivate_key_file: absent.key")]
    [InlineData("{name: hub, control_socket: ./a.sock, peers: 7}")]
    [InlineData("peers: [{name: other\nname: hub # ours\r\n\"control_socket\": 'a.sock'\r\n")]
    [InlineData("name: hub\n\tlisten: x\ncontrol_socket: a.sock\nname: hub")]
    [InlineData("name: hub\n  listen: x\ncontrol_socket: a.sock")]
    public void A_broken_file_still_leads_to_its_node(string text) =>
        Assert.Equal(new NodeAddress("hub", new(_folder.PathOf("a.sock"))), NodeAddress.Read(_folder.Write("node.yaml", text)));

    [Theory]
    [InlineData("")]
    [InlineData("name: ../hub")]
    [InlineData("peers:\n  - name: hub\n]")]
    public void A_file_without_a_name_leads_nowhere(string text) =>
        Assert.Null(NodeAddress.Read(_folder.Write("node.yaml", text)));

    [Fact]
    public void The_socket_may_be_off_or_left_to_the_default()
    {
        Assert.Equal(ControlSocketConfiguration.Off, Samples.Valid("control_socket: OFF").ControlSocket);
        Assert.Equal(ControlSocketConfiguration.Default, Samples.Valid("").ControlSocket);
    }

    [Theory]
    [InlineData("on", "is not a path")]
    [InlineData("\"a\\0b\"", "is not a path")]
    [InlineData("", "has no value")]
    public void A_socket_that_is_no_path_is_an_error(string value, string message) =>
        Samples.OnlyError($"control_socket: {value}").Says(1, message);

    [Fact]
    public void The_longest_path_is_accepted_and_one_byte_more_is_not()
    {
        var path = "/" + new string('a', ControlSocketConfiguration.MaxPathBytes - 1);

        Assert.Equal(path, Samples.Valid($"control_socket: {path}").ControlSocket.Path);
        Samples.OnlyError($"control_socket: {path}a").Says(1, "is too long: Linux allows 107 bytes");
    }
}
