using System.Text.RegularExpressions;
using YamlDotNet.Core;

namespace OverlayRouter.Node.Configuration.Yaml;

/// <summary>Adds a remedy to the parser's complaint by looking for the usual slips in the line, which is never shown.</summary>
internal static partial class SyntaxErrors
{
    public static void Report(YamlException? exception, Mark lastGood, string text, ErrorList errors)
    {
        var line = (int)(exception?.Start ?? lastGood).Line;
        var content = text.ReplaceLineEndings("\n").Split('\n').ElementAtOrDefault(line - 1) ?? "";
        var detail = exception is null ? "" : $" ({exception.Message.TrimEnd('.')})";
        errors.Add(line, $"this is not valid YAML{detail}", RemedyFor(content));
    }

    private static string RemedyFor(string line) => line switch
    {
        _ when line.TakeWhile(char.IsWhiteSpace).Any(c => c != ' ') => "indent with plain spaces, not tabs or no-break spaces",
        _ when BareIpv6Endpoint().IsMatch(line) => "put an IPv6 address and its port in quotes, as in \"[::]:7400\"",
        _ => "check the indentation, quotes and brackets here and just above, and that a space follows each key's ':'",
    };

    [GeneratedRegex(@"(^|[\s\[,])\[[^\[\]\s]*\]:\d")]
    private static partial Regex BareIpv6Endpoint();
}
