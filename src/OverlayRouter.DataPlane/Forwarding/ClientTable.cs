namespace OverlayRouter.DataPlane.Forwarding;

/// <summary>The clients of a forward or a service, each kept until it has been idle too long.</summary>
internal sealed class ClientTable<TKey, TClient>(Duration idleTimeout, Action<TClient> onRemoved)
    where TKey : notnull
    where TClient : Client
{
    public const int MaxClients = 8192;

    private readonly Dictionary<TKey, TClient> _clients = [];
    private Duration _idleTimeout = idleTimeout;

    public int Count => _clients.Count;

    public int Room => MaxClients - _clients.Count;

    public bool IsFull => Room == 0;

    /// <summary>No client expires before this.</summary>
    public Instant NextExpiry { get; private set; } = Instant.Never;

    public TClient? Find(TKey key) => _clients.TryGetValue(key, out var client) ? client : null;

    public TClient Add(Instant now, TKey key, TClient client)
    {
        client.ActiveAt = now;
        _clients.Add(key, client);
        NextExpiry = Instant.Min(NextExpiry, now + _idleTimeout);
        return client;
    }

    public void SetIdleTimeout(Duration timeout)
    {
        NextExpiry = timeout == _idleTimeout ? NextExpiry : Instant.LongAgo;
        _idleTimeout = timeout;
    }

    public void RemoveWhere(Func<TClient, bool> isUnwanted)
    {
        foreach (var (key, client) in _clients)
        {
            if (isUnwanted(client))
            {
                _clients.Remove(key);
                onRemoved(client);
            }
        }
    }

    public void Expire(Instant now)
    {
        if (now < NextExpiry)
        {
            return;
        }

        NextExpiry = Instant.Never;
        foreach (var (key, client) in _clients)
        {
            var expiry = client.ActiveAt + _idleTimeout;
            if (expiry <= now)
            {
                _clients.Remove(key);
                onRemoved(client);
            }
            else
            {
                // A sweep visits every client, so sweeps are kept apart.
                NextExpiry = Instant.Min(NextExpiry, Instant.Max(expiry, now + (_idleTimeout / 16)));
            }
        }
    }
}

/// <summary>One application's conversation, as either end remembers it.</summary>
internal abstract class Client
{
    /// <summary>The last datagram in either direction.</summary>
    public Instant ActiveAt { get; set; }
}
