using System.Text.Json;
using System.Text.Json.Serialization;
using Spectre.Console;

namespace OverlayRouter.Lab.Reports;

/// <summary>How the lab's commands write their results.</summary>
internal static class Output
{
    private static readonly JsonSerializerOptions JsonOptions = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DictionaryKeyPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
    };

    public static void WriteJson<T>(TextWriter writer, T document) =>
        writer.WriteLine(JsonSerializer.Serialize(document, JsonOptions));

    /// <summary>A value as JSON spells it, such as <c>buffer_full</c>.</summary>
    public static string NameOf(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    /// <summary>A console that styles and wraps its text only if <paramref name="writer"/> is a terminal.</summary>
    public static IAnsiConsole ConsoleFor(TextWriter writer)
    {
        var output = new AnsiConsoleOutput(writer);
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = output,
            Ansi = output.IsTerminal ? AnsiSupport.Detect : AnsiSupport.No,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        if (!output.IsTerminal)
        {
            console.Profile.Width = short.MaxValue;
        }

        return console;
    }

    /// <summary>A table whose first column holds names, and the others figures.</summary>
    public static Table Table(string names, params IEnumerable<string> figures) => new Table()
        .Border(TableBorder.Rounded)
        .AddColumn(new TableColumn(Markup.Escape(names)))
        .AddColumns([.. figures.Select(heading => new TableColumn(Markup.Escape(heading)).RightAligned())]);
}
