using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration.Schema;

/// <summary>The prefixes of all peers. They may nest, since the longest wins, but none may be listed twice.</summary>
internal sealed class AllowedIpsReader(Declarations declared)
{
    private readonly Dictionary<IpPrefix, int> _lines = [];

    public IReadOnlyList<IpPrefix> Read(YamlValue? list)
    {
        // A single prefix needs no list.
        var values = list is { Text: not null } ? [list] : list?.AsList(ConfigurationLimits.AllowedIpsPerPeer) ?? [];
        if (values.Count > 0 && !declared.CarriesIp)
        {
            list!.Error("this node has no TUN device to carry IP packets", "add 'tun' with an 'address', or remove the key");
        }

        return [.. values.Select(ReadPrefix).OfType<IpPrefix>()];
    }

    private IpPrefix? ReadPrefix(YamlValue value)
    {
        if (value.AsNetwork() is not { } prefix)
        {
            return null;
        }

        if (!_lines.TryAdd(prefix, value.Line))
        {
            value.Reject($"is already allowed on line {_lines[prefix]}", "list each prefix once, under one peer");
        }
        else if (prefix.MappedLength == 128 && declared.Tun?.Addresses.Any(own => own.Address == prefix.Address) == true)
        {
            value.Reject("is this node's own address", "write the address that the peer has under its 'tun'");
        }
        else if (!prefix.Address.IsV4 && declared.Tun?.Mtu < ConfigurationLimits.MinMtuV6)
        {
            value.Reject("is IPv6, which needs a larger MTU", $"raise 'tun.mtu' to at least {ConfigurationLimits.MinMtuV6}");
        }

        return prefix;
    }
}
