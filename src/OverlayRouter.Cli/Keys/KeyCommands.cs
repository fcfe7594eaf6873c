using System.CommandLine;
using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Schema;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Cli.Keys;

internal sealed class PubkeyCommand : Command
{
    public PubkeyCommand(Stream input)
        : base("pubkey", "Print the public key of the private key on standard input, as 'wg pubkey' does") =>
        SetAction(parsed => Run(input, parsed.InvocationConfiguration));

    private static int Run(Stream input, InvocationConfiguration console)
    {
        if (!TextFile.TryRead(input, ConfigurationLimits.KeyFileBytes, out var text, out _)
            || PrivateKey.TryParse(text) is not { } key)
        {
            console.Error.WriteLine($"Standard input does not hold one private key; {SecretReader.KeyForm}.");
            return ExitStatus.BadUsage;
        }

        console.Output.WriteLine(key.PublicKey);
        return ExitStatus.Success;
    }
}

internal sealed class KeygenCommand : Command
{
    public KeygenCommand()
        : base("keygen", "Print a new private key, as 'wg genkey' does") =>
        SetAction(parsed => Run(parsed.InvocationConfiguration.Output));

    private static void Run(TextWriter output) => output.WriteLine(PrivateKey.Generate(SystemEntropy.Instance).Reveal());
}
