using System.CommandLine;
using System.Globalization;

namespace OverlayRouter.Lab.Commands;

/// <summary>An option that takes a whole number within bounds, and is null if it is not given.</summary>
internal static class NumberOption
{
    public static Option<int?> Create(string name, string helpName, int min, int max, string description) => new(name)
    {
        Description = description,
        HelpName = helpName,
        CustomParser = argument =>
        {
            var text = argument.Tokens.Single().Value;
            if (!int.TryParse(text, CultureInfo.InvariantCulture, out var value) || value < min || value > max)
            {
                argument.AddError($"{name} takes a whole number from {min} to {max}, not '{text}'.");
            }

            return value;
        },
    };
}
