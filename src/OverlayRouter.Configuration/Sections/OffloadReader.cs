using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Sections;

internal static class OffloadReader
{
    public static OffloadConfiguration Read(YamlValue? value)
    {
        var defaults = new OffloadConfiguration();
        var section = value?.AsMapping("udp_send", "udp_receive", "tun_tcp", "tun_udp");
        return new OffloadConfiguration(
            UdpSend: section?.Optional("udp_send")?.AsBoolean() ?? defaults.UdpSend,
            UdpReceive: section?.Optional("udp_receive")?.AsBoolean() ?? defaults.UdpReceive,
            TunTcp: section?.Optional("tun_tcp")?.AsBoolean() ?? defaults.TunTcp,
            TunUdp: section?.Optional("tun_udp")?.AsBoolean() ?? defaults.TunUdp);
    }
}
