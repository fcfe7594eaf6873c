using System.Globalization;
using System.Net;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Typed readings of a single value. Each gives null after reporting what it expected. Bounds are inclusive.</summary>
internal static class YamlScalars
{
    private const string EndpointForms = "192.0.2.1:7400 or \"[2001:db8::1]:7400\", with a port from 1 to 65535";

    public static string? AsName(this YamlValue value) =>
        value.As(text => Names.IsValid(text) ? text : null, "a valid name", NameRemedy(value.Text ?? ""));

    public static bool? AsBoolean(this YamlValue value) => value.As(ParseBoolean, "true or false", "write one of the two");

    public static int? AsInteger(this YamlValue value, int min = 0, int max = int.MaxValue, string? orWord = null) =>
        value.Within(
            value.As(ParseInteger, "a whole number", $"write one from {min} to {max}{(orWord is null ? "" : $", or {orWord}")}"),
            min,
            max);

    public static double? AsNumber(this YamlValue value, double min, double max) =>
        value.Within(value.As(ParseNumber, "a number", "write it with a decimal point and no unit, as in 0.5"), min, max);

    public static Duration? AsDuration(this YamlValue value) =>
        value.AsQuantity(Quantities.ParseDuration, "a duration", "40ms or 1.5s (units: us, ms, s, min, h)");

    public static Duration? AsDuration(this YamlValue value, Duration min, Duration max) =>
        value.Within(value.AsDuration(), min, max);

    public static DataRate? AsDataRate(this YamlValue value) =>
        value.AsQuantity(Quantities.ParseDataRate, "a data rate", "10Mbit/s (units: bit/s, kbit/s, Mbit/s, Gbit/s)");

    public static DataSize? AsDataSize(this YamlValue value) =>
        value.AsQuantity(Quantities.ParseDataSize, "a size", "1200B or 64KiB (units: B, kB, MB, GB, KiB, MiB, GiB)");

    /// <summary>As a fraction.</summary>
    public static double? AsPercentage(this YamlValue value, int maxPercent = 100) => value.AsQuantity(
        text => Quantities.ParsePercentage(text) is { } fraction && fraction <= maxPercent / 100.0 ? fraction : (double?)null,
        $"a percentage from 0% to {maxPercent}%",
        "0.5% or 10%");

    public static IPEndPoint? AsEndpoint(this YamlValue value) =>
        value.As(Endpoints.ParseEndpoint, "an IP address and a port", $"write it as in {EndpointForms}");

    public static HostAndPort? AsHostAndPort(this YamlValue value) =>
        value.As(Endpoints.ParseHostAndPort, "a host and a port", $"write it as in hub.example.net:7400, {EndpointForms}");

    /// <summary>One of the words in <paramref name="choices"/>, in any case.</summary>
    public static T? AsChoice<T>(this YamlValue value, IReadOnlyDictionary<string, T> choices)
        where T : struct => value.As(
        text => choices.TryGetValue(text.ToLowerInvariant(), out var choice) ? choice : (T?)null,
        "a known choice",
        Suggestions.Remedy(value.Text ?? "", [.. choices.Keys]));

    /// <summary>Reads with a parser that gives null for bad text. <typeparamref name="T"/> is a class or a nullable.</summary>
    public static T? As<T>(this YamlValue value, Func<string, T?> parse, string expected, string remedy)
    {
        if (value.AsText() is not { } text)
        {
            return default;
        }

        var parsed = parse(text);
        if (parsed is null)
        {
            value.Reject($"is not {expected}", remedy);
        }

        return parsed;
    }

    private static string NameRemedy(string text) => Accents.AreDetached(text) ? Accents.Remedy : $"use {Names.Rule}";

    private static T? AsQuantity<T>(this YamlValue value, Func<string, T?> parse, string expected, string examples)
        where T : struct
    {
        if (value.Text is { } text && ParseNumber(text) is not null)
        {
            value.Reject("has no unit", $"write it as in {examples}");
            return null;
        }

        return value.As(parse, expected, $"write it as in {examples}");
    }

    private static T? Within<T>(this YamlValue value, T? parsed, T min, T max)
        where T : struct, IComparable<T>
    {
        if (parsed is { } number && (number.CompareTo(min) < 0 || number.CompareTo(max) > 0))
        {
            value.Reject("is out of range", string.Create(CultureInfo.InvariantCulture, $"use {min} to {max}"));
            return null;
        }

        return parsed;
    }

    private static bool? ParseBoolean(string text) => text.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => null,
    };

    private static int? ParseInteger(string text) =>
        int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static double? ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? number
            : null;
}
