using System.Net;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads the entries of <c>tunnels</c>.</summary>
internal sealed class TunnelReader(NameIndex names, NameIndex linkNames, bool needsAddresses)
{
    private readonly List<(IPEndPoint Address, YamlValue Value)> _listens = [];
    private readonly List<(IPEndPoint Address, YamlValue Value)> _targets = [];

    public (ScenarioTunnel Tunnel, IReadOnlyList<int> Path) Read(YamlValue value, int index)
    {
        if (value.AsMapping("name", "path", "listen", "target", "metered") is not { } map)
        {
            return (new ScenarioTunnel("", null, null), []);
        }

        var tunnel = new ScenarioTunnel(
            names.Define(map.Required("name"), index),
            ReadAddress(map, "listen", _listens),
            ReadAddress(map, "target", _targets))
        {
            IsMetered = map.Optional("metered")?.AsBoolean() ?? false,
        };
        var hops = map.Required("path")?.AsOneOrList(ScenarioLimits.LinksPerPath) ?? [];
        return (tunnel, [.. hops.Select(linkNames.Find).OfType<int>()]);
    }

    /// <summary>Reports addresses that clash, once all tunnels have been read.</summary>
    public void CheckAddresses()
    {
        foreach (var (index, (listen, value)) in _listens.Index())
        {
            var clashes = _listens.Take(index).Where(other => Receives(other.Address, listen) || Receives(listen, other.Address));
            if (clashes.FirstOrDefault().Value is { } first)
            {
                value.Reject($"is already listened on by line {first.Line}", "give each tunnel a port of its own");
            }
        }

        foreach (var (target, value) in _targets)
        {
            if (IsWildcard(target))
            {
                value.Reject("is no host's address", "name the address that the far node listens on, such as 127.0.0.1");
            }
            else if (_listens.Find(listen => LoopsBack(listen.Address, target)).Value is { } own)
            {
                value.Reject($"leads back into the emulator at line {own.Line}", "name the far node; chain links with 'path'");
            }
        }
    }

    private static bool IsWildcard(IPEndPoint endpoint) =>
        endpoint.Address.Equals(IPAddress.Any) || endpoint.Address.Equals(IPAddress.IPv6Any);

    private static bool Receives(IPEndPoint listen, IPEndPoint address) =>
        listen.Equals(address)
        || (IsWildcard(listen) && listen.Port == address.Port && listen.AddressFamily == address.AddressFamily);

    private static bool LoopsBack(IPEndPoint listen, IPEndPoint target) =>
        listen.Equals(target) || (IPAddress.IsLoopback(target.Address) && Receives(listen, target));

    private IPEndPoint? ReadAddress(YamlMapping map, string key, List<(IPEndPoint, YamlValue)> seen)
    {
        var value = needsAddresses ? map.Required(key) : map.Optional(key);
        if (value?.AsEndpoint() is not { } address)
        {
            return null;
        }

        seen.Add((address, value));
        return address;
    }
}
