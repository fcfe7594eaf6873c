using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

internal sealed class ForwardsReader(Declarations declared)
{
    public IReadOnlyList<ForwardConfiguration> Read(YamlValue? list) =>
        [.. (list?.AsList(ConfigurationLimits.Forwards) ?? []).Select(ReadForward).OfType<ForwardConfiguration>()];

    public static Duration ReadIdleTimeout(YamlMapping owner) =>
        owner.Optional("idle_timeout")?.AsDuration(ConfigurationLimits.MinIdleTimeout, ConfigurationLimits.MaxIdleTimeout)
        ?? ForwardConfiguration.DefaultIdleTimeout;

    private ForwardConfiguration? ReadForward(YamlValue value)
    {
        if (value.AsMapping("name", "listen", "peer", "service", "idle_timeout") is not { } forward)
        {
            return null;
        }

        var name = declared.Forwards.Declare(forward);
        var listen = forward.Required("listen") is { } address ? declared.Ports.ReadAndClaim(address) : null;
        var peer = forward.Required("peer") is { } reference ? declared.Peers.Resolve(reference) : null;

        // The service is the peer's, so only its spelling can be checked here.
        var service = forward.Required("service")?.AsName();
        var idleTimeout = ReadIdleTimeout(forward);
        return name is null || listen is null || peer is null || service is null
            ? null
            : new ForwardConfiguration(name, listen, peer, service) { IdleTimeout = idleTimeout };
    }
}
