using System.CommandLine;
using System.CommandLine.Parsing;
using System.ComponentModel;

namespace OverlayRouter.Benchmarks;

/// <summary>A benchmark of real processes in namespaces. It needs root, and cleans up when it is interrupted.</summary>
internal abstract class BenchmarkCommand : Command
{
    protected BenchmarkCommand(string name, string description)
        : base(name, description)
    {
        SetAction(async (parsed, stop) =>
        {
            Wait.Cancellation = stop;
            try
            {
                return NetworkNamespace.IsAvailable
                    ? await RunAsync(parsed)
                    : throw new UnauthorizedAccessException("This benchmark makes network namespaces, which takes root.");
            }
            catch (Exception error)
                when (error is IOException or UnauthorizedAccessException or Win32Exception or OperationCanceledException)
            {
                Console.Error.WriteLine(stop.IsCancellationRequested ? "\nInterrupted." : error.Message);
                return 1;
            }
        });
    }

    /// <returns>The exit status.</returns>
    protected abstract Task<int> RunAsync(ParseResult parsed);

    public static Option<int> Count(string name, string description, int usual, int most)
    {
        var option = new Option<int>(name) { Description = description, DefaultValueFactory = _ => usual };
        option.CustomParser = result => int.TryParse(result.Tokens[0].Value, out var value) && value >= 1 && value <= most
            ? value
            : Refuse(result, $"{name} takes a whole number from 1 to {most}.", usual);
        return option;
    }

    protected static Option<string[]> Names(string name, string[] known) => new(name)
    {
        Description = "Which to run, separated by commas",
        HelpName = "names",
        DefaultValueFactory = _ => known,
        CustomParser = result =>
        {
            string[] names = [.. result.Tokens.SelectMany(token => token.Value.Split(','))];
            return names.Except(known).FirstOrDefault() is { } unknown
                ? Refuse(result, $"{name} does not know '{unknown}'. Choose from {string.Join(", ", known)}.", known)
                : names;
        },
    };

    private static T Refuse<T>(ArgumentResult result, string error, T placeholder)
    {
        result.AddError(error);
        return placeholder;
    }
}
