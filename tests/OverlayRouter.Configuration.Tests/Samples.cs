using System.Security.Cryptography;
using OverlayRouter.Configuration.Schema;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Configuration.Tests;

/// <summary>Keys and pieces of configuration from which a test builds the file that it needs.</summary>
internal static class Samples
{
    public const string TunSection = "tun: {address: 10.99.0.1/24}\n";

    public static PrivateKey OwnKey { get; } = Key(0);

    /// <summary>The least that is valid. It goes after a test's text, so that the text's lines keep their numbers.</summary>
    public static string Identity { get; } = $"name: branch\nprivate_key: {OwnKey.Reveal()}\n";

    public static string Hub { get; } = $"listen: 0.0.0.0:7400\npeers: [{Peer("hub", 1)}]\n";

    public static PrivateKey Key(int number) => new(SHA256.HashData(BitConverter.GetBytes(number)));

    public static string Peer(string name, int key, string more = "") =>
        $"{{name: {name}, public_key: {Key(key).PublicKey}, {more}}}";

    public static Loaded<NodeConfiguration> Parse(string text) => ConfigurationFile.Parse(text, "node.yaml");

    public static NodeConfiguration Valid(string text) => Parse($"{text}\n{Identity}").Accepted();

    public static FileError OnlyError(string text) => Parse($"{text}\n{Identity}").OnlyError();

    public static T Accepted<T>(this Loaded<T> loaded)
        where T : class
    {
        Assert.Empty(loaded.Errors);
        Assert.True(loaded.IsValid);
        return loaded.Value;
    }

    public static FileError OnlyError<T>(this Loaded<T> loaded)
        where T : class
    {
        Assert.False(loaded.IsValid);
        return Assert.Single(loaded.Errors);
    }

    public static void Says(this FileError error, string text) => Assert.Contains(text, error.ToString());

    public static void Says(this FileError error, int? line, string text)
    {
        error.Says(text);
        Assert.Equal(line, error.Line);
    }
}
