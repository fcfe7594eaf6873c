using System.Diagnostics;

namespace OverlayRouter.Cli.Tests.Keys;

public sealed class KeyCommandTests
{
    private const string Wg = "/usr/bin/wg";

    [Theory]
    [InlineData("", "")]
    [InlineData("\uFEFF", "\r\n\r\n")]
    public async Task Pubkey_agrees_with_rfc_7748(string before, string after)
    {
        static string Base64(string hex) => Convert.ToBase64String(Convert.FromHexString(hex));
        var key = Base64("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a");

        var output = (await Outcome.WithInputAsync(before + key + after, "pubkey")).Result();

        Assert.Equal($"{Base64("8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a")}\n", output);
    }

    [Theory]
    [InlineData("")]
    [InlineData("c2hvcnQ=")]
    [InlineData("name: branch")]
    public async Task Pubkey_refuses_what_is_no_key(string input) =>
        (await Outcome.WithInputAsync(input, "pubkey")).Failed(2, "does not hold one private key");

    [Fact]
    public async Task Keygen_gives_a_new_key_each_time() =>
        Assert.NotEqual((await Outcome.OfAsync("keygen")).Result(), (await Outcome.OfAsync("keygen")).Result());

    [Fact]
    public async Task Keys_are_interchangeable_with_wireguards()
    {
        Assert.SkipUnless(File.Exists(Wg), "Install wireguard-tools.");

        foreach (var key in new[] { (await Outcome.OfAsync("keygen")).Result(), RunWg("genkey", "") })
        {
            Assert.Equal(RunWg("pubkey", key), (await Outcome.WithInputAsync(key, "pubkey")).Result());
        }
    }

    private static string RunWg(string command, string input)
    {
        var start = new ProcessStartInfo(Wg, command) { RedirectStandardInput = true, RedirectStandardOutput = true };
        using var wg = Process.Start(start)!;
        wg.StandardInput.Write(input);
        wg.StandardInput.Close();
        return wg.StandardOutput.ReadToEnd();
    }
}
