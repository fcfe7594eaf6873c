using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

internal sealed class ForwardsReader(Declarations declared)
{
    private static readonly Dictionary<string, bool> Protocols = new() { ["udp"] = false, ["tcp"] = true };

    public IReadOnlyList<ForwardConfiguration> Read(YamlValue? list) =>
        [.. (list?.AsList(ConfigurationLimits.Forwards) ?? []).Select(ReadForward).OfType<ForwardConfiguration>()];

    public static bool ReadIsTcp(YamlMapping owner, Declarations declared)
    {
        var isTcp = owner.Optional("protocol")?.AsChoice(Protocols) ?? false;
        declared.CarriesTcp |= isTcp;
        return isTcp;
    }

    public static Duration? ReadIdleTimeout(YamlMapping owner, bool isTcp) =>
        owner.Optional("idle_timeout")?.AsDuration(ConfigurationLimits.MinIdleTimeout, ConfigurationLimits.MaxIdleTimeout)
        ?? (isTcp ? null : ForwardConfiguration.DefaultIdleTimeout);

    private ForwardConfiguration? ReadForward(YamlValue value)
    {
        if (value.AsMapping("name", "protocol", "listen", "peer", "service", "idle_timeout") is not { } forward)
        {
            return null;
        }

        var name = declared.Forwards.Declare(forward);
        var isTcp = ReadIsTcp(forward, declared);
        var ports = isTcp ? declared.TcpPorts : declared.Ports;
        var listen = forward.Required("listen") is { } address ? ports.ReadAndClaim(address) : null;
        var peer = forward.Required("peer") is { } reference ? declared.Peers.Resolve(reference) : null;

        // The service is the peer's, so only its spelling can be checked here.
        var service = forward.Required("service")?.AsName();
        var idleTimeout = ReadIdleTimeout(forward, isTcp);
        return name is null || listen is null || peer is null || service is null
            ? null
            : new ForwardConfiguration(name, listen, peer, service) { IsTcp = isTcp, IdleTimeout = idleTimeout };
    }
}
