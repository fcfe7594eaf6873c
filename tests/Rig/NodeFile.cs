using System.Net;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Rig;

/// <summary>A node's configuration: a name, a key and an HTTP port of its own, and then <see cref="Body"/>.</summary>
internal sealed record NodeFile(string Name)
{
    public PrivateKey Key { get; init; } = PrivateKey.Generate(SystemEntropy.Instance);

    public IPEndPoint Http { get; init; } = Ports.Next();

    public string Body { get; init; } = "";

    public NodeFile With(string lines) => this with { Body = $"{Body}\n{lines}" };

    public override string ToString() => $"""
        name: {Name}
        private_key: {Key.Reveal()}
        http: {Http}
        {Body}
        """;
}
