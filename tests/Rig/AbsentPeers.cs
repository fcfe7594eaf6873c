using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Rig;

/// <summary>Entries for a file's <c>peers</c> that never answer. The far end of an <see cref="IpOverlay"/> drops them.</summary>
internal static class AbsentPeers
{
    public static IEnumerable<string> Entries(int count, bool dialled) =>
        from number in Enumerable.Range(0, count)
        let key = PrivateKey.Generate(SystemEntropy.Instance).PublicKey
        let tunnels = dialled ? $"{{name: wan, remote: '198.19.{number / 250}.{1 + (number % 250)}:7400'}}" : ""
        select $"{{name: absent-{number}, public_key: '{key}', tunnels: [{tunnels}], "
            + $"allowed_ips: [10.{128 + (number / 256)}.{number % 256}.0/24]}}";
}
