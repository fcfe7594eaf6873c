using System.Text.RegularExpressions;
using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Schema;
using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Node.ControlSocket;

/// <summary>The two keys of a file by which its node is found. They are read whatever else is wrong with it.</summary>
internal sealed partial record NodeAddress(string? Name, ControlSocketConfiguration Socket)
{
    /// <summary>Null if the file cannot be read, or has neither a name nor a socket.</summary>
    public static NodeAddress? Read(string file) => TextFile.TryRead(file, YamlFile.MaxBytes, out var text, out _)
        ? Parse(text, file) ?? Parse(string.Join('\n', OwnLine().Matches(text).DistinctBy(Key)), file)
        : null;

    private static string Key(Match line) => line.Groups["key"].Value;

    // YamlFile keeps a reader's result only if the whole file is sound.
    private static NodeAddress? Parse(string text, string file)
    {
        NodeAddress? address = null;
        YamlFile.Parse(text, file, root => address = Read(root));
        return address is { Name: null, Socket: { Path: null, IsOff: false } } ? null : address;
    }

    private static NodeAddress? Read(YamlValue root) => root.AsMapping("name", "control_socket") is { } node
        ? new(node.Optional("name")?.AsName(), ControlSocketReader.Read(node.Optional("control_socket")))
        : null;

    // Where the YAML is broken, these lines still stand on their own.
    [GeneratedRegex("""(?<=^|[\r\n])["']?(?<key>name|control_socket)["']?[ \t]*:[^\r\n]*""")]
    private static partial Regex OwnLine();
}
