using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.EndToEnd.Faults;

public sealed class MemoryTests : EndToEndTest
{
    [Fact]
    public async Task A_node_that_may_outgrow_its_heap_says_what_it_needs()
    {
        Bed.Program = ["env", $"DOTNET_GCHeapHardLimit={48 << 20:x}", NodeProcess.Binary];
        var peers = Enumerable.Range(0, 3000)
            .Select(number => $"{{name: van-{number}, public_key: '{PrivateKey.Generate(SystemEntropy.Instance).PublicKey}'}}");
        var body = $"listen: {Ports.Next()}\npeers: [{string.Join(",\n  ", peers)}]";

        var hub = await Bed.StartAsync(new NodeFile("hub").With(body));

        await hub.WaitForLineAsync("needs a heap of about 54 MiB, and is allowed 48 MiB");
    }
}
