using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.DataPlane.WebSockets;

/// <summary>
/// The accepted connections that no peer has yet proven its own. Past their limit the oldest of the party with the most is
/// closed, so a newcomer always gets in, and one who floods pushes out only its own. Any thread may use it.
/// </summary>
/// <param name="isProven">Whether a tunnel leads to the connection of a number.</param>
internal sealed class Strangers(Func<int, bool> isProven)
{
    private readonly List<(Endpoint From, Action Close)> _oldestFirst = [];
    private readonly Lock _lock = new();

    /// <param name="from">The new connection.</param>
    /// <param name="close">Must not block. It is not called once <see cref="Remove"/> has returned.</param>
    public void Add(in Endpoint from, Action close)
    {
        using var held = _lock.EnterScope();
        if (_oldestFirst.Count == WebSocketLimits.Strangers && _oldestFirst.RemoveAll(each => isProven(each.From.Socket)) == 0)
        {
            var greediest = _oldestFirst.CountBy(each => each.From.Party).MaxBy(party => party.Value).Key;
            var place = _oldestFirst.FindIndex(each => each.From.Party == greediest);
            _oldestFirst[place].Close();
            _oldestFirst.RemoveAt(place);
        }

        _oldestFirst.Add((from, close));
    }

    public void Remove(int number)
    {
        using var held = _lock.EnterScope();
        _oldestFirst.RemoveAll(each => each.From.Socket == number);
    }
}
