using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

internal static class ControlSocketReader
{
    public static ControlSocketConfiguration Read(YamlValue? value)
    {
        if (value is not null && NodeReader.IsOff(value))
        {
            return ControlSocketConfiguration.Off;
        }

        if (value?.AsPath() is not { } written)
        {
            return ControlSocketConfiguration.Default;
        }

        // 'on' would otherwise make a socket of that name.
        if (value.Text!.Any(char.IsControl) || value.Text!.ToLowerInvariant() is "on" or "true" or "yes")
        {
            value.Reject("is not a path", "name the socket, write off, or remove the key for the default");
            return ControlSocketConfiguration.Default;
        }

        var path = Path.GetFullPath(written);
        if (!ControlSocketConfiguration.Fits(path))
        {
            value.Reject(
                $"is too long: Linux allows {ControlSocketConfiguration.MaxPathBytes} bytes for the whole path of a socket",
                "give a shorter absolute path, or remove the key");
        }

        return new(path);
    }
}
