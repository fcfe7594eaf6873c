using System.Net;

namespace OverlayRouter.Engine.Addressing;

/// <summary>An address and a prefix length, which counts from the start of the address's own family.</summary>
internal readonly record struct IpPrefix(IpAddress Address, int Length)
{
    /// <summary>The length within the 128 bits of <see cref="IpAddress.Bits"/>.</summary>
    public int MappedLength => Address.IsV4 ? Length + 96 : Length;

    public static IpPrefix From(IPNetwork network) => new(IpAddress.From(network.BaseAddress), network.PrefixLength);

    public bool Contains(IpAddress address) =>
        address.IsV4 == Address.IsV4 && (int)UInt128.LeadingZeroCount(address.Bits ^ Address.Bits) >= MappedLength;

    public override string ToString() => $"{Address}/{Length}";
}
