using System.Text.RegularExpressions;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Makes a user's text fit to print: no key, wherever it was pasted, and nothing that a terminal would obey.</summary>
internal static partial class SafeText
{
    private const string Hidden = "(hidden: looks like a key)";
    private const int MaxQuotedLength = 80;

    public static string Screen(string text) => Invisible().Replace(HideKeys(text), match => $"\\u{(int)match.Value[0]:X4}");

    /// <summary>Hides before it shortens, or the stump of a key would pass for ordinary text.</summary>
    public static string Quote(string text)
    {
        var hidden = HideKeys(text);
        var start = string.Concat(hidden.EnumerateRunes().Take(MaxQuotedLength));
        return start.Length < hidden.Length ? $"'{start}...'" : $"'{hidden}'";
    }

    private static string HideKeys(string text) => Base64Run().Replace(text, run => LooksRandom(run.Value) ? Hidden : run.Value);

    // Paths and long names use the same alphabet, but have no padding and few capitals; two in five of a key's letters are.
    private static bool LooksRandom(string run) =>
        run.EndsWith('=')
        || (run.Length == 64 && run.All(char.IsAsciiHexDigit))
        || (run.Length >= 32 && run.Count(char.IsAsciiLetterUpper) * 6 >= run.Length && run.Any(char.IsAsciiLetterLower)
            && !LooksLikePath(run));

    // Words make up a seventh of a key, and most of even a path such as /Users/Bo/VPN/OverlayRouter/Keys.
    private static bool LooksLikePath(string run) =>
        run.Count(c => c == '/') >= 3 && Word().Matches(run).Sum(word => word.Length) * 5 >= run.Length * 2;

    [GeneratedRegex("[a-z]{3,}")]
    private static partial Regex Word();

    [GeneratedRegex("[A-Za-z0-9+/]{20,}=*")]
    private static partial Regex Base64Run();

    [GeneratedRegex(@"[\p{Cc}\p{Cf}\p{Z}-[ ]]")]
    private static partial Regex Invisible();
}
