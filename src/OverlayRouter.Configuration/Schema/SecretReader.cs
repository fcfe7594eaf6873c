using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

/// <summary>A secret that is given in place under KEY, or in a file under KEY_file. No error quotes what was found.</summary>
internal static class SecretReader
{
    public const string KeyForm = "a key is 44 characters of base64 that end in '=', as 'overlay-router keygen' prints it";

    public static T? Read<T>(YamlMapping owner, string key, Func<string, T?> parse)
        where T : class
    {
        var (inline, file) = (owner.Optional(key), owner.Optional($"{key}_file"));
        if (inline is not null && file is not null)
        {
            file.Error($"'{key}' is also given, on line {inline.Line}", "keep one of the two");
            return null;
        }

        return inline is not null ? ReadInline(inline, parse) : file is not null ? ReadFile(file, key, parse) : null;
    }

    public static T? ReadInline<T>(YamlValue value, Func<string, T?> parse)
        where T : class
    {
        if (value.AsText() is not { } text)
        {
            return null;
        }

        var key = parse(text);
        if (key is null)
        {
            value.Error("this is not a key", KeyForm);
        }

        return key;
    }

    private static T? ReadFile<T>(YamlValue value, string inlineKey, Func<string, T?> parse)
        where T : class
    {
        if (value.AsPath() is not { } path)
        {
            return null;
        }

        if (value.Text!.EndsWith('=') && parse(value.Text) is not null)
        {
            value.Error("this is a key, not the name of a file", $"write it under '{inlineKey}', or save it in a file");
            return null;
        }

        if (KeyFile.Read(value, path) is not { } text)
        {
            return null;
        }

        var key = parse(text);
        if (key is null)
        {
            value.Error($"'{path}' does not hold one key and nothing else", KeyForm);
        }

        return key;
    }
}
