namespace OverlayRouter.Node.Forwarding;

/// <summary>The clients of a forward or a service, each kept until it has been idle too long.</summary>
internal sealed class ClientTable<TKey, TClient>(Duration idleTimeout, Action<TClient> onExpired)
    where TKey : notnull
    where TClient : Client
{
    public const int MaxClients = 8192;

    private readonly Dictionary<TKey, TClient> _clients = [];

    public bool IsFull => _clients.Count >= MaxClients;

    /// <summary>No client expires before this.</summary>
    public Instant NextExpiry { get; private set; } = Instant.Never;

    public TClient? Find(TKey key) => _clients.TryGetValue(key, out var client) ? client : null;

    public TClient Add(Instant now, TKey key, TClient client)
    {
        client.ActiveAt = now;
        _clients.Add(key, client);
        NextExpiry = Instant.Min(NextExpiry, now + idleTimeout);
        return client;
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
            var expiry = client.ActiveAt + idleTimeout;
            if (expiry <= now)
            {
                _clients.Remove(key);
                onExpired(client);
            }
            else
            {
                // A sweep visits every client, so sweeps are kept apart.
                NextExpiry = Instant.Min(NextExpiry, Instant.Max(expiry, now + (idleTimeout / 16)));
            }
        }
    }
}
