using System.Security.Cryptography;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace OverlayRouter.Engine.Tests.Released;

/// <summary>
/// What one node of the release was given, and what it made of that. The recorder in tests/Release compiles this file against
/// the release, so it uses nothing of the engine.
/// </summary>
internal sealed record Recording(RecordedNode Node, RecordedNode[] Peers, byte PresharedKey)
{
    /// <summary>A flow of every node, with a shared budget and a target of 100 ms.</summary>
    public const string SharedFlow = "video";

    /// <summary>The service whose requests were sent to be delivered in order.</summary>
    public const string OrderedService = "ordered";

    public static string[] Services => ["plain", "urgent", OrderedService];

    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter() },
    };

    public List<string> Delivered { get; init; } = [];

    public SortedSet<string> CameUp { get; init; } = [];

    /// <summary>At the end: the tunnels, and the target of <see cref="SharedFlow"/>.</summary>
    public SortedSet<string> State { get; init; } = [];

    public List<Step> Steps { get; init; } = [];

    public static byte[] Repeat(int value) => [.. Enumerable.Repeat((byte)value, 32)];

    public static string Describe(string what, ReadOnlySpan<byte> payload) =>
        $"{what}: {payload.Length} bytes, SHA-256 {Convert.ToHexStringLower(SHA256.HashData(payload)[..8])}";
}

/// <summary>Its number gives its keys, its address in the underlay (192.0.2.N) and that in the overlay (10.99.0.N).</summary>
internal sealed record RecordedNode(string Name, byte Number, bool HasAes, bool IsRelay = false)
{
    public byte[] StaticKey() => Recording.Repeat(Number);

    public byte[] EphemeralKey() => Recording.Repeat(100 + Number);

    /// <summary>
    /// Depends on the latest input alone, and not on earlier draws. So an engine that draws more, or in another order, still
    /// chooses the recorded keys, session indices and tokens.
    /// </summary>
    public void Draw(long latestInputAt, Span<byte> bytes)
    {
        var source = bytes.Length == 32 ? EphemeralKey() : SHA256.HashData([Number, .. BitConverter.GetBytes(latestInputAt)]);
        for (var i = 0; i < bytes.Length; i++)
        {
            bytes[i] = source[i % source.Length];
        }
    }
}

internal enum StepKind
{
    Dial,
    Receive,
    Send,
}

/// <summary>A datagram, or the dialling of a tunnel. <paramref name="At"/> is in nanoseconds.</summary>
internal sealed record Step(long At, StepKind Kind, string Peer, int Socket, string? Tunnel = null, byte[]? Datagram = null);
