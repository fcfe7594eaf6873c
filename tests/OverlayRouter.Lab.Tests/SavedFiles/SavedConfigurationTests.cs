using OverlayRouter.Configuration.Schema;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Lab.Tests.SavedFiles;

public sealed class SavedConfigurationTests : SavedFileTests
{
    private static readonly PrivateKey Own = new([.. Enumerable.Repeat((byte)1, 32)]);
    private static readonly PrivateKey Other = new([.. Enumerable.Repeat((byte)2, 32)]);

    protected override string Clean => $"""
        name: hub
        private_key_file: side
        listen: 127.0.0.1:7400
        peers:
          - name: zürich
            public_key: {Other.PublicKey}
        services:
          - name: dns
            target: 192.0.2.53:53
            allow: [zürich]
        flows:
          - name: default
            delay_target: 40ms
            ordered: true
        """;

    protected override string CleanSide => Own.Reveal();

    private protected override (Duration, bool, string, object) Expected =>
        (Duration.FromMilliseconds(40), true, "zürich", Own.PublicKey);

    private protected override Loaded<object> Load(string path)
    {
        var (node, errors) = ConfigurationFile.Load(path);
        return node is { Flows: [var flow], Peers: [var peer] }
            ? new((flow.DelayTarget, flow.IsOrdered, peer.Name, (object)node.PrivateKey.PublicKey), errors)
            : new(null, errors);
    }
}
