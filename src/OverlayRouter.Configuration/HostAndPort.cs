namespace OverlayRouter.Configuration;

/// <summary>A DNS name or an IP address (without brackets), and a port.</summary>
internal readonly record struct HostAndPort(string Host, int Port)
{
    public override string ToString() => Host.Contains(':') ? $"[{Host}]:{Port}" : $"{Host}:{Port}";
}
