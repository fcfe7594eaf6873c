using System.Text.RegularExpressions;
using YamlDotNet.Core;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Adds a remedy to the parser's complaint by looking for the usual slips in the line, which is never shown.</summary>
internal static partial class SyntaxErrors
{
    private const string GeneralRemedy =
        "check the indentation, quotes and brackets here and just above, and that a space follows each key's ':'";

    public static void Report(YamlException? exception, Mark lastGood, string text, ErrorList errors)
    {
        var lines = text.ReplaceLineEndings("\n").Split('\n');
        var line = (int)(exception?.Start ?? lastGood).Line;

        // For a tab, the parser gives the line on which the mapping or value around it began.
        if (exception?.Message.Contains(" tab ", StringComparison.Ordinal) == true)
        {
            line = Math.Max(line, Array.FindIndex(lines, Math.Clamp(line - 1, 0, lines.Length), HasOddIndent) + 1);
        }

        // A key with a no-break space after its ':' is read as text, and the parser stumbles only on the next key.
        if (lines.ElementAtOrDefault(line - 2) is { } above && ColonAndOddSpace().IsMatch(above))
        {
            line--;
        }

        var detail = exception is null ? "" : $" ({exception.Message.TrimEnd('.')})";
        errors.Add(line, $"this is not valid YAML{detail}", RemedyFor(lines.ElementAtOrDefault(line - 1) ?? ""));
    }

    private static string RemedyFor(string line) => line switch
    {
        _ when HasOddIndent(line) => "indent with plain spaces, not tabs or no-break spaces",
        _ when line.Any(c => char.IsWhiteSpace(c) && !char.IsAscii(c)) => "replace the no-break space with a plain one",
        _ when line.StartsWith("```", StringComparison.Ordinal) => "remove the ``` lines, which belong to Markdown",
        _ when BareIpv6Endpoint().IsMatch(line) => "put an IPv6 address and its port in quotes, as in \"[::]:7400\"",
        _ => GeneralRemedy,
    };

    private static bool HasOddIndent(string line) => line.TakeWhile(char.IsWhiteSpace).Any(c => c != ' ');

    [GeneratedRegex(@"\A[^#]*:[\p{Zs}-[ ]]")]
    private static partial Regex ColonAndOddSpace();

    [GeneratedRegex(@"(^|[\s\[,])\[[^\[\]\s]*\]:\d")]
    private static partial Regex BareIpv6Endpoint();
}
