using System.CommandLine;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Cli.Keys;

internal sealed class KeygenCommand : Command
{
    public KeygenCommand()
        : base("keygen", "Print a new private key, as 'wg genkey' does") =>
        SetAction(parsed => Run(parsed.InvocationConfiguration.Output));

    private static void Run(TextWriter output) => output.WriteLine(PrivateKey.Generate(SystemEntropy.Instance).Reveal());
}
