using OverlayRouter.DataPlane.Forwarding;

namespace OverlayRouter.DataPlane.Tests.Forwarding;

public sealed class ClientTableTests
{
    private readonly List<TestClient> _expired = [];
    private readonly ClientTable<int, TestClient> _table;

    public ClientTableTests() => _table = new(Duration.FromSeconds(120), _expired.Add);

    [Fact]
    public void An_idle_client_expires_and_an_active_one_stays()
    {
        var idle = _table.Add(At(0), 1, new TestClient());
        var active = _table.Add(At(0), 2, new TestClient());
        active.ActiveAt = At(100);

        _table.Expire(At(119));
        Assert.Empty(_expired);

        _table.Expire(At(120));
        Assert.Equal([idle], _expired);
        Assert.Equal((null, active, At(220)), (_table.Find(1), _table.Find(2), _table.NextExpiry));

        _table.Expire(At(220));
        Assert.Equal(Instant.Never, _table.NextExpiry);
    }

    [Fact]
    public void A_full_table_has_room_again_once_clients_expire()
    {
        var added = 0;
        while (!_table.IsFull)
        {
            _table.Add(At(0), added++, new TestClient());
        }

        _table.Expire(At(120));
        Assert.Equal((8192, false), (_expired.Count, _table.IsFull));
    }

    private static Instant At(double seconds) => Instant.Zero + Duration.FromSeconds(seconds);

    private sealed class TestClient : Client;
}
