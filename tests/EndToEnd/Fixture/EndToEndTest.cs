namespace OverlayRouter.EndToEnd.Fixture;

/// <summary>Gives each test a testbed, a client, and the service that the client wants to reach.</summary>
public abstract class EndToEndTest : IDisposable
{
    protected EndToEndTest()
    {
        Client = Bed.Own(new UdpPeer());
        Service = Bed.Own(new UdpPeer());
    }

    private protected Testbed Bed { get; } = new(line => TestContext.Current.TestOutputHelper?.WriteLine(line));

    private protected UdpPeer Client { get; }

    private protected UdpPeer Service { get; }

    public void Dispose()
    {
        Bed.Dispose();
        GC.SuppressFinalize(this);
    }
}
