using System.Net;
using System.Text.RegularExpressions;

namespace OverlayRouter.EndToEnd;

public sealed class ForwardTests : EndToEndTest
{
    [Fact]
    public async Task Init_then_run_joins_a_pair()
    {
        var (listen, forward) = (Ports.Next(), Ports.Next());
        string[] options = ["--remote", $"{listen}", "--forward", $"{forward}", "--target", $"{Service.Endpoint}"];
        await ChildProcess.RunAsync([NodeProcess.Binary, "init", "--dir", Bed.Folder, .. options]);

        foreach (var node in new[] { await RunInitialisedAsync("hub"), await RunInitialisedAsync("branch") })
        {
            await node.WaitForTunnelsAsync(1);
        }

        await Client.ExchangeAsync(forward, Service);
    }

    [Fact]
    public async Task Datagrams_keep_their_size_and_content()
    {
        var pair = new Pair(Service.Endpoint);
        await Bed.StartAsync(pair);

        foreach (var size in new[] { 0, 1, 15, 16, 17, 512, 1200, 1300 })
        {
            await Client.ExchangeAsync(pair.Forward, Service, size);
        }

        Assert.False(Client.HasMail || Service.HasMail);
    }

    [Fact]
    public async Task Each_of_many_clients_gets_its_own_reply()
    {
        var pair = new Pair(Service.Endpoint);
        await Bed.StartAsync(pair);
        var clients = Enumerable.Range(0, 200).Select(_ => Bed.Own(new UdpPeer())).ToList();
        var questions = new Stack<(byte[] Text, IPEndPoint From)>();
        foreach (var client in clients)
        {
            client.Send(BitConverter.GetBytes(client.Endpoint.Port), pair.Forward);
            var question = await Service.ReceiveAsync();
            questions.Push((question.Buffer, question.RemoteEndPoint));
        }

        foreach (var (text, from) in questions)
        {
            Service.Send(text, from);
        }

        foreach (var client in clients)
        {
            Assert.Equal(client.Endpoint.Port, BitConverter.ToInt32((await client.ReceiveAsync()).Buffer));
        }

        Assert.Equal(clients.Count, questions.DistinctBy(question => question.From).Count());
    }

    [Theory]
    [InlineData("absent", "app", "service_not_allowed")]
    [InlineData("branch", "other", "unknown_service")]
    public async Task A_peer_reaches_only_a_service_that_allows_it(string allow, string service, string reason)
    {
        var pair = new Pair(Service.Endpoint) { Allow = allow, Service = service };
        var (_, hub) = await Bed.StartAsync(pair);

        Client.Send("let me in"u8, pair.Forward);

        await hub.WaitForDropsAsync(reason, 1);
        Assert.False(Service.HasMail);
    }

    // The files stay as written, except that they must claim nothing beyond loopback and this test's own ports.
    private async Task<NodeProcess> RunInitialisedAsync(string name)
    {
        var http = Ports.Next();
        var written = await File.ReadAllTextAsync(Path.Combine(Bed.Folder, $"{name}.yaml"), Wait.Cancellation);
        var text = Regex.Replace(written, "(?m)^http:.*$", "").Replace("0.0.0.0:", "127.0.0.1:", StringComparison.Ordinal);
        var node = Bed.Launch(Bed.Write($"{name}.yaml", $"{text}\nhttp: {http}\n"), http);
        await node.WaitUntilRunningAsync();
        return node;
    }
}
