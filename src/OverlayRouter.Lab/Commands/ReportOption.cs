using System.CommandLine;

namespace OverlayRouter.Lab.Commands;

/// <summary><c>--report DIR</c>.</summary>
internal sealed class ReportOption : Option<string>
{
    public ReportOption()
        : base("--report")
    {
        Description = "Write index.html with plots, and each plot as SVG and CSV, into this folder";
        HelpName = "DIR";
        Validators.Add(option =>
        {
            if (option.Tokens.Any(token => token.Value is "" or ['-', '-', ..]))
            {
                option.AddError("--report takes the name of a folder.");
            }
        });
    }

    /// <summary>To be called before the work, so that a folder that cannot be made costs none. Null without the option.</summary>
    public string? MakeFolder(ParseResult parsed)
    {
        var folder = parsed.GetValue(this);
        try
        {
            return folder is null ? null : Directory.CreateDirectory(folder).FullName;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot make the report's folder {folder}: {exception.Message}", exception);
        }
    }
}
