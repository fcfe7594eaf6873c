using CsCheck;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class SafeTextTests
{
    [Fact]
    public void A_key_is_hidden_wherever_it_stands() => Gen.Select(Gen.Byte.Array[32], Gen.String[Gen.Char[" a/:"], 0, 90])
        .Sample((bytes, before) =>
        {
            var key = Convert.ToBase64String(bytes);

            Assert.DoesNotContain(key[..10], SafeText.Quote(before + key));
            Assert.DoesNotContain(key[..10], SafeText.Screen(before + key));
        });

    [Fact]
    public void A_key_in_hexadecimal_or_without_its_padding_is_hidden()
    {
        var key = Samples.OwnKey.Reveal();

        Assert.Contains("hidden", SafeText.Screen(key.TrimEnd('=')));
        Assert.Contains("hidden", SafeText.Screen(Convert.ToHexString(Convert.FromBase64String(key))));
    }

    [Theory]
    [InlineData("/etc/overlayrouter/configuration/branch/keys/node.key")]
    [InlineData("/Users/Bob/Work/VPN/OverlayRouter/Keys/hub.key")]
    public void A_path_is_not_taken_for_a_key(string path) => Assert.Equal(path, SafeText.Screen(path));

    [Fact]
    public void What_a_terminal_would_obey_is_spelt_out() =>
        Assert.Equal(@"\u001B[2J\u000A\u202Eü", SafeText.Screen("\u001B[2J\n\u202Eü"));

    [Fact]
    public void Long_text_is_cut_between_characters() =>
        Assert.EndsWith("😀...'", SafeText.Quote($"{new string('-', 79)}😀😀"));
}
