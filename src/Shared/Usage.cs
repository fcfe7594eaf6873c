using System.CommandLine;
using System.CommandLine.Invocation;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter;

/// <summary>How both programs read their arguments, and refuse them.</summary>
internal static class Usage
{
    /// <returns>Null for bad usage, which has then been explained on <paramref name="error"/>.</returns>
    public static ParseResult? Parse(string program, RootCommand root, string[] arguments, TextWriter error)
    {
        // Without response files, an argument that starts with '@' is only an argument.
        var parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is not ParseErrorAction)
        {
            return parsed;
        }

        // The library's own report exits 1, writes help to standard output, and would repeat a key given as an argument.
        var command = parsed.CommandResult.Command;
        foreach (var message in Explain(parsed, command))
        {
            error.WriteLine(SafeText.Screen(message));
        }

        error.WriteLine($"See '{program} {(command == root ? "" : $"{command.Name} ")}--help'.");
        return null;
    }

    private static IEnumerable<string> Explain(ParseResult parsed, Command command)
    {
        string[] names = [.. command.Subcommands.Where(each => !each.Hidden).Select(each => each.Name)];
        return (names, parsed.Tokens, parsed.UnmatchedTokens) switch
        {
            ([_, ..], [], _) => [$"A command is needed; use one of: {string.Join(", ", names)}"],
            ([_, ..], _, [var word, ..]) => [$"'{word}' is not a command; {Suggestions.Remedy(word, names)}"],
            _ => parsed.Errors.Select(each => each.Message).Distinct(),
        };
    }
}
