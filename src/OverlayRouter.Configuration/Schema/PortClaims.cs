using System.Net;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

/// <summary>What the node will bind for one protocol. IPv6 sockets are IPv6-only, so the two families never clash.</summary>
internal sealed class PortClaims
{
    private readonly Dictionary<int, List<Binding>> _byPort = [];

    public IPEndPoint? ReadAndClaim(YamlValue value)
    {
        var endpoint = value.AsEndpoint();
        if (endpoint is not null)
        {
            Claim(value, endpoint, device: null);
        }

        return endpoint;
    }

    public void Claim(YamlValue value, IPEndPoint endpoint, string? device)
    {
        var binding = new Binding(endpoint.Address, device, $"{value.Path} on line {value.Line}");
        _byPort.TryAdd(endpoint.Port, []);
        if (_byPort[endpoint.Port].Find(binding.ClashesWith) is { Owner: var other })
        {
            value.Reject($"clashes with {other}", "use another port");
        }
        else
        {
            _byPort[endpoint.Port].Add(binding);
        }
    }

    /// <summary>For an address that the file does not name.</summary>
    public void Reserve(IPEndPoint endpoint, string owner)
    {
        _byPort.TryAdd(endpoint.Port, []);
        _byPort[endpoint.Port].Add(new Binding(endpoint.Address, Device: null, owner));
    }

    private sealed record Binding(IPAddress Address, string? Device, string Owner)
    {
        public bool ClashesWith(Binding other) =>
            Address.AddressFamily == other.Address.AddressFamily
            && (Address.Equals(other.Address) || Endpoints.IsWildcard(Address) || Endpoints.IsWildcard(other.Address))
            && (Device is null || other.Device is null || Device == other.Device);
    }
}
