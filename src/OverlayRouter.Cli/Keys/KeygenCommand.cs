using System.CommandLine;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Cli.Keys;

internal sealed class KeygenCommand : Command
{
    public KeygenCommand()
        : base("keygen", "Print a new private key, as 'wg genkey' does") =>
        SetAction(parsed => parsed.InvocationConfiguration.Output.WriteLine(PrivateKey.Generate(SystemEntropy.Instance).Reveal()));
}
