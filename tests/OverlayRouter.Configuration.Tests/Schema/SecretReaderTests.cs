using System.Text;
using OverlayRouter.Configuration.Schema;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Tests;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class SecretReaderTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("utf-8", "")]
    [InlineData("utf-8", "\n\n")]
    [InlineData("utf-16", " \r\n")]
    public void A_key_file_is_found_beside_the_configuration_however_it_was_saved(string encoding, string ending)
    {
        File.WriteAllText(_folder.PathOf("node.key"), OwnKey.Reveal() + ending, Encoding.GetEncoding(encoding));

        Assert.Equal(OwnKey.PublicKey, Load("private_key_file: node.key").Accepted().PrivateKey.PublicKey);
    }

    [Theory]
    [InlineData("absent.key", "there is no such file; check the path")]
    [InlineData("~/node.key", "there is no such file; write the path out")]
    [InlineData(".", "it is a directory")]
    [InlineData("large.key", "it is larger than 4096 bytes")]
    public void A_key_file_that_cannot_be_read_is_named(string name, string cause)
    {
        _folder.Write("large.key", new string('A', ConfigurationLimits.KeyFileBytes + 1));

        Load($"private_key_file: {name}").OnlyError().Says(1, $"cannot read '{_folder.PathOf(name)}': {cause}");
    }

    [Theory]
    [InlineData("private_key: KEY!", "this is not a key")]
    [InlineData("private_key_file: KEY", "this is a key, not the name of a file")]
    [InlineData("private_key_file: two.key", "does not hold one key")]
    [InlineData("private_key: KEY\nprivate_key_file: two.key", "keep one of the two")]
    [InlineData("private_key: KEY\npolicy: KEY", "looks like a key")]
    [InlineData("private_key: KEY\nKEY: x", "looks like a key")]
    public void A_misplaced_key_is_not_repeated(string text, string expected)
    {
        _folder.Write("two.key", $"{OwnKey.Reveal()}\n{OwnKey.Reveal()}\n");

        var error = Load(text.Replace("KEY", OwnKey.Reveal())).OnlyError();

        error.Says(expected);
        Assert.DoesNotContain(OwnKey.Reveal()[..8], error.ToString());
    }

    private Loaded<NodeConfiguration> Load(string text) => ConfigurationFile.Load(_folder.Write("node.yaml", $"{text}\nname: a"));
}
